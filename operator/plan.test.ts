import { describe, expect, test } from "vitest";
import { expiryOf } from "./expiry.ts";
import { Workload } from "./kubernetes/kinds.ts";
import { buildDeployment } from "./objects/deployment.ts";
import { browser, claim, deployment, image, metadata, planOf, pod } from "./testing/objects.ts";

const before = buildDeployment(planOf(), image);
const running = deployment({}, { annotations: before.metadata?.annotations });

test("the Deployment stays as it is while the application is away", () => {
  expect(buildDeployment(planOf({ pods: [], deployment: running }), image)).toEqual(before);
});

test("with the application away, a pod that its node cannot take may go elsewhere, as the same user", () => {
  const browserPod = pod({ status: { conditions: [{ type: "PodScheduled", status: "False" }] } });
  expect(planOf({ pods: [], deployment: running, browserPod }).application).toEqual({
    tolerations: [],
    identity: { runAsUser: 1000 },
  });
  expect(planOf({ deployment: running, browserPod }).application?.node).toBe("node1");
});

test("the user stays while a new pod of the application has not told its own yet", () => {
  const pods = [pod({ spec: { securityContext: { runAsNonRoot: true } }, status: { phase: "Pending" } })];
  expect(buildDeployment(planOf({ pods, deployment: running }), image).spec).toEqual(before.spec);
});

test("a damaged record of the application counts as none", () => {
  const damaged = deployment({}, { annotations: { "salvor.dev/application": "{" } });
  expect(planOf({ pods: [], deployment: damaged }).application).toBeUndefined();
});

test("a user in the spec replaces the application's, and its fsGroup stays", () => {
  const pods = [pod({ spec: { securityContext: { runAsUser: 1000, fsGroup: 2000 } } })];
  const { identity } = planOf({ pods, browser: browser({ pod: { securityContext: { runAsUser: 5 } } }) });
  expect(identity).toEqual({ runAsUser: 5, fsGroup: 2000 });
});

test("an fsGroup other than the application's is refused, since it would re-own the live volume", () => {
  const own = browser({ pod: { securityContext: { fsGroup: 5 } } });
  expect(() => planOf({ browser: own })).toThrow("fsGroup is not the application's");
  expect(planOf({ browser: own, pods: [] }).identity).toEqual({ fsGroup: 5 });
});

describe("where the application's pod names no user, the browser", () => {
  const unnamed = (runAsNonRoot) => [pod({ spec: { securityContext: { runAsNonRoot } } })];
  const probed = (message, securityContext = {}) =>
    pod({
      spec: { securityContext },
      status: { initContainerStatuses: [{ name: "find-owner", state: { terminated: { exitCode: 0, message } } }] },
    });

  test("is root if the application may be", () => {
    expect(planOf({ pods: unnamed(false) })).toMatchObject({ identity: { runAsUser: 0 }, probes: false });
  });

  test("otherwise looks at who owns the files, and remembers", () => {
    const pods = unnamed(true);
    expect(planOf({ pods })).toMatchObject({ identity: {}, probes: true });
    const found = planOf({ pods, browserPod: probed("911:912\n") });
    expect(found).toMatchObject({ identity: { runAsUser: 911, runAsGroup: 912 }, probes: false });
    const recorded = deployment({}, { annotations: buildDeployment(found, image).metadata?.annotations });
    expect(planOf({ pods, deployment: recorded }).identity).toEqual(found.identity);
  });

  test("says so when only root owns any", () => {
    const { identity, limitations } = planOf({ pods: unnamed(true), browserPod: probed(undefined) });
    expect([identity, limitations]).toMatchObject([{}, [{ reason: "UserUnknown" }]]);
    expect(identity.runAsUser).toBeUndefined();
  });

  test("keeps a user that the cluster has assigned", () => {
    const browserPod = probed("911:912", { runAsUser: 1_000_680_000 });
    expect(planOf({ pods: [], browserPod }).identity.runAsUser).toBeUndefined();
  });
});

test("a scaled-down StatefulSet gives its user and its fsGroup", () => {
  const securityContext = { runAsUser: 7, fsGroup: 8 };
  const template = { spec: { securityContext, containers: [{ name: "db", volumeMounts: [{ name: "data" }] }] } };
  const spec = { template, volumeClaimTemplates: [{ metadata: { name: "data" } }] };
  const seen = { browser: browser({ volumes: [{ original: "data-db-0" }] }), claims: [claim("data-db-0")], pods: [] };
  const workloads = [Workload.parse({ metadata: metadata("db"), spec })];
  expect(planOf({ ...seen, workloads }).identity).toEqual(securityContext);
});

test("the ttl counts from creation, or from a later opening", () => {
  const old = browser({ ttl: "24h" });
  expect(() => planOf({ browser: old })).toThrow("The ttl ended at 2025-06-02T00:00:00Z");
  for (const [time, expiry] of [
    ["2025-06-02T09:00:00+02:00", "2025-06-03T07:00:00Z"],
    ["yesterday", "2025-06-02T00:00:00Z"],
  ]) {
    expect(expiryOf({ ...old, metadata: { ...old.metadata, annotations: { "salvor.dev/opened-at": time } } })).toBe(
      expiry,
    );
  }
});
