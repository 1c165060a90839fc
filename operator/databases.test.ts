import { expect, test } from "vitest";
import { BrowserDefaults } from "../contract/browser-defaults.ts";
import { cloneScript } from "../contract/clone-script.ts";
import type { FileBrowserSpecInput } from "../contract/resource.ts";
import { cloneObstacle } from "./clone-trouble.ts";
import { isCloneContested } from "./databases.ts";
import { buildDeployment } from "./objects/deployment.ts";
import { annotations } from "./objects/metadata.ts";
import { buildNetworkPolicy } from "./objects/network-policy.ts";
import { buildPodSpec } from "./objects/pod.ts";
import type { Facts } from "./observe.ts";
import { browser, claim, cloneName, configOf, deployment, image, planOf, pod } from "./testing/objects.ts";

type Fields = Partial<NonNullable<FileBrowserSpecInput["databases"]>[number]>;

const specWith = (fields: Fields = {}) => ({
  volumes: undefined,
  databases: [{ name: "shop", restored: { claimName: cloneName }, ...fields }],
});
const planWith = (fields: Fields, more: Partial<Facts> = {}) =>
  planOf({ browser: browser(specWith(fields)), pods: [], ...more });
const application = pod({
  spec: { containers: [{ name: "db", image: "postgres:17", volumeMounts: [{ name: "data", mountPath: "/data" }] }] },
});
const own = { image: "postgres:16" };

function sidecarPod(status: object, name = "music", creationTimestamp = "2025-06-01T00:00:00Z") {
  const sidecar = { name: "postgres-shop", image: "", imageID: "", ready: false, restartCount: 0 };
  return pod({
    claimName: cloneName,
    metadata: { name: `${name}-salvor`, creationTimestamp, annotations: { [annotations.browser]: name } },
    status: { containerStatuses: [{ ...sidecar, ...status }] },
  });
}
const failing = (words: string) =>
  sidecarPod({ lastState: { terminated: { exitCode: 1, message: `salvor-clone: ${words}\n` } } });
const remembering = (plan: ReturnType<typeof planOf>) =>
  deployment({}, { annotations: buildDeployment(plan, image).metadata?.annotations ?? {} });

test("a database alone gets a restricted sidecar, which shares only its socket with the server", () => {
  const restored = { claimName: cloneName, walClaimName: "wal" };
  const live = { secretName: "shop-db", host: "db.shop" };
  const plan = planWith({ ...own, runAsUser: 26, restored, live }, { claims: [claim(cloneName), claim("wal")] });
  const [server, sidecar] = buildPodSpec(plan, image).containers;
  expect(sidecar?.securityContext).toEqual({
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"] },
    runAsNonRoot: true,
    runAsUser: 26,
  });
  const expanded = sidecar?.command?.map((word) => word.replaceAll("$$", "$"));
  expect(expanded).toEqual(["sh", "-c", cloneScript, "sh", "/restored", "/databases/shop", "/restored-wal"]);
  expect([sidecar?.env, sidecar?.envFrom]).toEqual([undefined, undefined]);
  expect(server?.volumeMounts?.map(({ mountPath }) => mountPath)).toEqual(["/etc/salvor", "/tmp", "/databases/shop"]);
  expect(server?.envFrom).toEqual([{ prefix: "SALVOR_DATABASE_0_", secretRef: { name: "shop-db" } }]);
  expect(server?.env).toContainEqual({ name: "SALVOR_DATABASE_0_SET_HOST", value: "db.shop" });
  expect(configOf(specWith({ ...own, live })).databases).toEqual([
    {
      name: "shop",
      engine: "postgresql",
      restored: "postgres://salvor_clone@localhost:5432/postgres?host=/databases/shop",
      liveEnv: "SALVOR_DATABASE_0",
    },
  ]);
});

test("the image and the user are the application's, and stay so while it restarts", () => {
  const plan = planWith({}, { pods: [application] });
  expect(plan.sidecars).toMatchObject([{ image: "postgres:17", user: 1000 }]);
  expect(planWith({}, { deployment: remembering(plan) }).sidecars).toEqual(plan.sidecars);
  expect(() => planWith({})).toThrow("set spec.databases[0].image");
});

test("the clone starts again as the owner that it reports, except where the spec or OpenShift names the user", () => {
  const browserPod = failing("WrongOwner [999:999] /restored belongs to user 999, not 65532");
  const plan = planWith(own, { browserPod });
  expect(plan.sidecars[0]?.user).toBe(999);
  expect(cloneObstacle(plan.sidecars, browserPod)?.reason).toBe("Starting");
  expect(planWith(own, { deployment: remembering(plan) }).sidecars[0]?.user).toBe(999);
  const openShift = { routes: true, httpRoutes: false, snapshots: true };
  for (const { sidecars } of [
    planWith({ ...own, runAsUser: 5 }, { browserPod }),
    planWith(own, { browserPod, apis: openShift }),
  ]) {
    expect(cloneObstacle(sidecars, browserPod)?.message).toContain("set spec.databases[0].runAsUser to 999");
  }
});

test("a claim that another pod uses is refused, and given up at once", () => {
  const rival = pod({ claimName: cloneName });
  expect(() => planWith(own, { pods: [rival] })).toThrow(`Pod application uses claim ${cloneName}`);
  expect(isCloneContested(browser(specWith()), sidecarPod({}), [claim(cloneName)], [rival])).toBe(true);
  expect(isCloneContested(browser(specWith()), sidecarPod({}), [claim(cloneName)], [sidecarPod({})])).toBe(false);
});

test("of two browsers with one claim, the first keeps it", () => {
  const other = sidecarPod({}, "other", "2025-06-01T12:00:00Z");
  expect(() => planWith(own, { pods: [other] })).toThrow("Pod other-salvor uses claim");
  expect(planWith(own, { pods: [other, sidecarPod({})], browserPod: sidecarPod({}) }).sidecars).toHaveLength(1);
});

test("a database's claim is never a volume's too", () => {
  const withVolume = (claimName: string) =>
    planOf({ pods: [], browser: browser({ databases: specWith({ ...own, restored: { claimName } }).databases }) });
  expect(withVolume(cloneName).volumes[0]?.restored).toEqual([]);
  expect(() => withVolume("music")).toThrow("named twice");
});

test.for([
  [
    failing("WrongVersion [17] the data is of PostgreSQL 17"),
    "WrongVersion",
    "image to the application's image of PostgreSQL 17",
  ],
  [failing("WalMissing [] pg_wal is a link"), "WalMissing", "set spec.databases[0].restored.walClaimName"],
  [failing("SeveralDataDirectories [] both"), "SeveralDataDirectories", "set spec.databases[0].restored.subPath"],
  [sidecarPod({ state: { waiting: { reason: "ErrImagePull" } } }), "ImageUnavailable", "cannot pull postgres:16"],
  [
    sidecarPod({ state: { terminated: { exitCode: 137, reason: "OOMKilled" } } }),
    "CloneFailed",
    "raise spec.databases[0].resources",
  ],
  [
    sidecarPod({ name: "salvor", state: { waiting: { message: 'secret "shop-db" not found' } } }),
    "SecretNotFound",
    "with the key uri",
  ],
] as const)("trouble gives a condition that says what to set: %$", ([browserPod, reason, advice]) => {
  const { sidecars } = planWith({ ...own, live: { secretName: "shop-db" } });
  expect(cloneObstacle(sidecars, browserPod)).toMatchObject({ reason, message: expect.stringContaining(advice) });
});

test("a policy with no other way out lets a browser reach its live database", () => {
  const { networkPolicy } = BrowserDefaults.parse({ networkPolicy: { enabled: true, egress: [] } });
  const specOf = (fields: Fields) => buildNetworkPolicy(browser(specWith(fields)), networkPolicy, undefined)?.spec;
  expect(specOf({})).toMatchObject({ egress: undefined });
  expect(specOf({ live: { secretName: "shop-db" } })).toMatchObject({ egress: [{}, { ports: [{ port: 5432 }] }] });
});
