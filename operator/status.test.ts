import { expect, test } from "vitest";
import type { FileBrowserStatus } from "../contract/resource.ts";
import type { Applied } from "./apply.ts";
import { Stalled } from "./errors.ts";
import type { Pod } from "./kubernetes/kinds.ts";
import type { Facts } from "./observe.ts";
import { plan } from "./plan.ts";
import { appliedStatus, failedStatus, withdrawnStatus } from "./status.ts";
import { browser, cloneName, deployment, facts, pod, route } from "./testing/objects.ts";

const monday = new Date("2025-06-02T08:00:00.123Z");
const tuesday = new Date("2025-06-03T08:00:00Z");
const starting = { deployment: deployment({ availableReplicas: 0 }) };

function statusOf(applied: Partial<Applied> = {}, more: Partial<Facts> = {}, now = monday): FileBrowserStatus {
  const seen = facts({ hasRouteApi: applied.route !== undefined, ...more });
  return appliedStatus(
    seen,
    plan(seen),
    { deployment: deployment(), route: undefined, allWatched: true, ...applied },
    now,
  );
}

function waitingPod(reason: string): Pod {
  const container = { name: "salvor", image: "", imageID: "", ready: false, restartCount: 0 };
  return pod({ status: { containerStatuses: [{ ...container, state: { waiting: { reason } } }] } });
}

test("a ready browser says how to reach it", () => {
  expect(statusOf()).toEqual({
    observedGeneration: 1,
    url: "http://music-salvor.media.svc:8080",
    credentialsSecret: "music-salvor",
    restorePoints: [{ claimName: cloneName, time: "2025-05-28T09:20:09Z" }],
    conditions: [
      {
        type: "Ready",
        status: "True",
        reason: "Serving",
        message: 'Run "kubectl -n media port-forward service/music-salvor 8080" and open http://localhost:8080.',
        observedGeneration: 1,
        lastTransitionTime: "2025-06-02T08:00:00Z",
      },
    ],
  });
});

test("the URL is the Route's once a router has admitted it, and absent before", () => {
  expect(statusOf({ route: route("True") }).url).toBe("https://music.example.com");
  expect(statusOf({ route: route() })).not.toHaveProperty("url");
});

test("it warns when the application's user is not known", () => {
  expect(statusOf({}, { pods: [] }).conditions?.[0]?.message).toContain("set spec.pod.securityContext.runAsUser");
});

const quota = { type: "ReplicaFailure", status: "True", message: "exceeded quota" };
const unschedulable = pod({ status: { conditions: [{ type: "PodScheduled", status: "False", message: "No room." }] } });

test.each<[string, string, Partial<Applied>, Pod?]>([
  ["Starting", "Reconciling", starting],
  ["Starting", "Reconciling", { deployment: deployment({}, { generation: 2 }) }],
  ["Starting", "Reconciling", { deployment: deployment({ updatedReplicas: 0 }) }],
  ["Unschedulable", "Reconciling", starting, unschedulable],
  ["RoutePending", "Reconciling", { route: route() }],
  ["RouteRejected", "Stalled", { route: route("False", "The host is taken.") }],
  ["PodRefused", "Stalled", { deployment: deployment({ availableReplicas: 0, conditions: [quota] }) }],
  ["ImageUnavailable", "Stalled", starting, waitingPod("ImagePullBackOff")],
  ["PodCrashing", "Stalled", starting, waitingPod("CrashLoopBackOff")],
])("%s is not Ready but %s", (reason, type, applied, browserPod = undefined) => {
  expect(statusOf(applied, { browserPod }).conditions).toMatchObject([
    { type: "Ready", status: "False", reason },
    { type, status: "True", reason },
  ]);
});

test("a condition's time moves only when its status does", () => {
  const ready = { browser: browser({}, statusOf()) };
  expect(statusOf({}, ready, tuesday)).toEqual(statusOf());
  expect(statusOf(starting, ready, tuesday).conditions?.[0]?.lastTransitionTime).toBe("2025-06-03T08:00:00Z");
});

test("a failed request keeps the URL, and a withdrawn pod does not", () => {
  const ready = browser({}, statusOf());
  expect(failedStatus(ready, new Error("timeout"), tuesday)).toMatchObject({
    url: ready.status?.url,
    conditions: [{ reason: "Retrying", message: expect.stringContaining("timeout") }, { type: "Reconciling" }],
  });
  const withdrawn = withdrawnStatus(ready, new Stalled("ClaimNotFound", "It is gone."), tuesday);
  expect(Object.keys(withdrawn).sort()).toEqual(["conditions", "credentialsSecret", "observedGeneration"]);
});
