import { expect, test } from "vitest";
import { Expired, Stalled } from "./errors.ts";
import { ApiRefusal } from "./kubernetes/api.ts";
import { appliedStatus, failedStatus, withdrawnStatus } from "./status.ts";
import { browser, claim, cloneName, deployment, facts, now, planOf, pod, route } from "./testing/objects.ts";

const tuesday = Date.parse("2025-06-03T08:00:00Z");
const starting = { deployment: deployment({ availableReplicas: 0 }) };

function statusOf(applied = {}, more = {}) {
  const seen = { apis: { routes: applied.route !== undefined }, ...more };
  return appliedStatus(facts(seen), planOf(seen), { deployment: deployment(), verdict: "free", ...applied });
}

const podIn = (state) => pod({ status: { containerStatuses: [{ name: "salvor", ...state }] } });
const waiting = (reason, message = "") => podIn({ state: { waiting: { reason, message } } });
const unconfigured = (message) => waiting("CreateContainerConfigError", message);

test("a ready browser says how to reach it", () => {
  const portForward = "kubectl -n media port-forward service/music-salvor 8080";
  expect(statusOf({}, { browser: browser({ ttl: "2d" }) })).toEqual({
    observedGeneration: 1,
    url: "http://music-salvor.media.svc:8080",
    serviceName: "music-salvor",
    portForward,
    credentialsSecret: "music-salvor",
    restorePoints: [{ claimName: cloneName, time: "2025-05-28T09:20:09Z" }],
    restorePointCount: 1,
    expiresAt: "2025-06-03T00:00:00Z",
    conditions: [
      {
        type: "Ready",
        status: "True",
        reason: "Serving",
        message: `Run "${portForward}" and open http://localhost:8080.`,
        observedGeneration: 1,
        lastTransitionTime: "2025-06-02T08:00:00Z",
      },
    ],
  });
});

test("the URL is the Route's once it has a host, and absent before", () => {
  expect(statusOf({ route: route("True") }).url).toBe("https://music.example.com");
  expect(statusOf({ route: route() })).not.toHaveProperty("url");
});

const refused = (message) => ({
  deployment: deployment({ availableReplicas: 0, conditions: [{ type: "ReplicaFailure", status: "True", message }] }),
});
const unschedulable = pod({ status: { conditions: [{ type: "PodScheduled", status: "False", message: "No room." }] } });
const crashed = podIn({ lastState: { terminated: { exitCode: 2, message: "salvor: The folder is gone.\n" } } });

test.each([
  ["Starting", "Reconciling", "get events", starting],
  ["Starting", "Reconciling", "starting", { deployment: deployment({}, { generation: 2 }) }],
  ["Starting", "Reconciling", "starting", { deployment: deployment({ updatedReplicas: 0 }) }],
  ["Unschedulable", "Reconciling", "make room", starting, unschedulable],
  ["RoutePending", "Reconciling", "Route music-salvor", { route: route() }],
  ["RouteRejected", "Stalled", "The host is taken", { route: route("False", "The host is taken") }],
  ["QuotaExceeded", "Stalled", "(exceeded quota: q)", refused('pods "x-1" is forbidden: exceeded quota: q')],
  ["Refused", "Stalled", "PodSecurity", refused("violates PodSecurity")],
  ["ImageUnavailable", "Stalled", "image.repository", starting, waiting("ImagePullBackOff")],
  ["PodBroken", "Stalled", "describe pod", starting, waiting("CreateContainerConfigError")],
  ["PodBroken", "Stalled", "music-salvor", starting, unconfigured('secret "music-salvor" not found')],
  ["SecretNotFound", "Stalled", "Secret keys does not exist", starting, unconfigured('secret "keys" not found')],
  [
    "SecretKeyNotFound",
    "Stalled",
    "Secret keys has no key a",
    starting,
    unconfigured("couldn't find key a in Secret media/keys"),
  ],
  ["PodCrashing", "Stalled", "The folder is gone", starting, crashed],
])("%s is not Ready but %s", (reason, type, text, applied, browserPod = undefined) => {
  expect(statusOf(applied, { browserPod }).conditions).toMatchObject([
    { type: "Ready", status: "False", reason, message: expect.stringContaining(text) },
    { type, status: "True", reason },
  ]);
});

test("a condition's time moves only when its status does", () => {
  const later = { browser: browser({}, statusOf()), now: tuesday };
  expect(statusOf({}, later)).toEqual(statusOf());
  expect(statusOf(starting, later).conditions[0].lastTransitionTime).toBe("2025-06-03T08:00:00Z");
});

test("while a job holds the pod, the status lists what that pod has, and stays Ready", () => {
  const claims = ["music", cloneName, "music-2025-06-01-00-00-00"].map((name) => claim(name));
  const ready = browser({}, statusOf());
  const conditions = [{ type: "Ready", status: "True" }, { reason: "WaitingForJob" }];
  const expected = { restorePointCount: 1, conditions };
  expect(statusOf({ verdict: "busy" }, { browser: ready, claims })).toMatchObject(expected);
  expect(withdrawnStatus(facts({ browser: ready }), new Expired("Expired", ""), "busy")).toMatchObject(expected);
});

test("a failed request keeps the URL, and a withdrawn pod does not", () => {
  const ready = browser({}, statusOf());
  expect(failedStatus(ready, new Error("timeout"), now)).toMatchObject({
    url: ready.status?.url,
    conditions: [{ reason: "Retrying", message: expect.stringContaining("timeout") }, { type: "Reconciling" }],
  });
  expect(failedStatus(ready, new ApiRefusal(403, "exceeded quota: q"), now).conditions[1].reason).toBe("QuotaExceeded");
  const withdrawn = withdrawnStatus(facts({ browser: ready }), new Stalled("ClaimNotFound", "It is gone."), "free");
  expect(Object.keys(withdrawn).sort()).toEqual(["conditions", "credentialsSecret", "observedGeneration"]);
});
