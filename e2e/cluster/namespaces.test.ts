import { afterAll, beforeAll, expect, test } from "vitest";
import { installChart } from "./testing/chart.ts";
import { kubectl, operatorNamespace } from "./testing/kubectl.ts";
import { Namespace } from "./testing/namespace.ts";
import { leader, operatorLog } from "./testing/operator.ts";

const [forbidden, watched, other] = [new Namespace(), new Namespace(), new Namespace()];
const all = [forbidden, watched, other];
const annotations = { "example.com/rewrite": "$(POD_NAME) costs $$1" };

beforeAll(async () => {
  await Promise.all(all.map((namespace) => namespace.create()));
  await watched.createMusicClaims();
  await installChart({
    watchNamespaces: [forbidden.name, watched.name],
    expose: { domain: "example.com", ingress: { enabled: true, annotations } },
  });
});

afterAll(async () => {
  await installChart();
  await kubectl(["delete", "namespace", ...all.map(({ name }) => name), "--wait=false"]);
});

test("with chosen namespaces, the release has no role of the cluster", async () => {
  const ours = ["-l", "app.kubernetes.io/name=salvor", "-o", "name"];
  expect(await kubectl(["get", "clusterroles,clusterrolebindings", ...ours])).toBe("");
  expect(await watched.kubectl("get", "roles", ...ours)).toBe("role.rbac.authorization.k8s.io/salvor");
});

test("a forbidden namespace holds up no other, and is served once it is allowed", async () => {
  await forbidden.kubectl("delete", "rolebinding", "salvor");
  await kubectl(["-n", operatorNamespace, "delete", "pods", "-l", "app.kubernetes.io/component=operator"]);
  await Promise.all(all.map((namespace) => namespace.applyBrowser()));

  await watched.kubectl("wait", "--for=create", "deployment/music-salvor", "--timeout=2m");
  await watched.kubectl("rollout", "status", "deployment/music-salvor", "--timeout=2m");
  expect(await forbidden.status()).toEqual({});
  expect(JSON.stringify(await operatorLog(await leader()))).toMatch(new RegExp(`forbidden[^}]*${forbidden.name}`));

  const account = `--serviceaccount=${operatorNamespace}:salvor`;
  await forbidden.kubectl("create", "rolebinding", "again", "--role=salvor", account);
  await expect.poll(() => forbidden.condition("Stalled")).toMatchObject({ reason: "ClaimNotFound" });
  expect(await other.status()).toEqual({});
});

test("the chart's values for browsers reach them unchanged", async () => {
  await watched.applyBrowser("exposed");
  await watched.kubectl("wait", "--for=create", "ingress/exposed-salvor", "--timeout=1m");
  expect(JSON.parse(await watched.kubectl("get", "ingress/exposed-salvor", "-o", "json"))).toMatchObject({
    metadata: { annotations },
    spec: { rules: [{ host: `exposed-${watched.name}.example.com` }] },
  });
});
