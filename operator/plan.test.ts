import { expect, test } from "vitest";
import { buildDeployment } from "./objects/deployment.ts";
import { plan } from "./plan.ts";
import { browser, deployment, facts, image, pod } from "./testing/objects.ts";

const before = buildDeployment(plan(facts()), image);
const running = deployment({}, { annotations: before.metadata?.annotations });

test("the Deployment stays as it is while the application is away", () => {
  expect(buildDeployment(plan(facts({ pods: [], deployment: running })), image)).toEqual(before);
});

test("with the application away, a pod that its node cannot take may go elsewhere, as the same user", () => {
  const browserPod = pod({ status: { conditions: [{ type: "PodScheduled", status: "False" }] } });
  expect(plan(facts({ pods: [], deployment: running, browserPod })).application).toEqual({
    tolerations: [],
    identity: { runAsUser: 1000 },
  });
  expect(plan(facts({ deployment: running, browserPod })).application?.node).toBe("node1");
});

test("the user stays while a new pod of the application has not told its own yet", () => {
  const pods = [pod({ spec: { securityContext: {} }, status: { phase: "Pending" } })];
  expect(buildDeployment(plan(facts({ pods, deployment: running })), image)).toEqual(before);
});

test("a damaged record of the application counts as none", () => {
  const damaged = deployment({}, { annotations: { "salvor.dev/application": "{" } });
  expect(plan(facts({ pods: [], deployment: damaged })).application).toBeUndefined();
});

test("a user in the spec replaces the application's, and its fsGroup stays", () => {
  const pods = [pod({ spec: { securityContext: { runAsUser: 1000, fsGroup: 2000 } } })];
  const { identity } = plan(facts({ pods, browser: browser({ pod: { securityContext: { runAsUser: 5 } } }) }));
  expect(identity).toEqual({ runAsUser: 5, fsGroup: 2000 });
});

test.each([
  ["Auto", true, "Route"],
  ["Auto", false, "None"],
  ["Route", true, "Route"],
  ["None", true, "None"],
] as const)("expose.type %s, with the Route API %s, gives %s", (type, hasRouteApi, exposure) => {
  expect(plan(facts({ browser: browser({ expose: { type } }), hasRouteApi })).exposure).toBe(exposure);
});

test("asking for a Route where there are none says so", () => {
  expect(() => plan(facts({ browser: browser({ expose: { type: "Route" } }) }))).toThrow("has no OpenShift Routes");
});
