import type { V1Deployment, V1PodSecurityContext, V1PodSpec } from "@kubernetes/client-node";
import { expect, test } from "vitest";
import { Pod, Workload } from "./kubernetes/kinds.ts";
import { serverConfig } from "./objects/config-map.ts";
import { buildDeployment } from "./objects/deployment.ts";
import type { Facts } from "./observe.ts";
import { whyUnschedulable } from "./readiness.ts";
import { isHeld, mayPassGate } from "./scheduling-gate.ts";
import { browser, claim, cloneName, deployment, image, metadata, planOf, pod } from "./testing/objects.ts";

type Admission = (spec: V1PodSpec) => void;

const assigned = { fsGroup: 1_000_680_000, seLinuxOptions: { level: "s0:c26,c15" } };
const level = { seLinuxOptions: assigned.seLinuxOptions };
const otherLevel = { seLinuxOptions: { level: "s0:c1,c2" } };

const unchanged: Admission = () => undefined;
const restrictedV2: Admission = (spec) => {
  spec.securityContext = { ...assigned, ...spec.securityContext };
};
const forcing =
  (context: V1PodSecurityContext): Admission =>
  (spec) => {
    spec.securityContext = { ...spec.securityContext, ...context };
  };
const onlyWithOriginal: Admission = (spec) => {
  if (spec.volumes?.some(({ name }) => name.startsWith("original"))) restrictedV2(spec);
};
const labellingContainers =
  (kind: "containers" | "initContainers"): Admission =>
  (spec) => {
    for (const container of spec[kind] ?? []) container.securityContext = otherLevel;
  };
const addingProxy: Admission = (spec) => void spec.containers.push({ name: "proxy", securityContext: otherLevel });

function running(context: V1PodSecurityContext, claimName = "music"): Pod {
  return pod({ claimName, spec: { securityContext: { runAsUser: 1000, ...context } } });
}

function scaledDown(context: V1PodSecurityContext, claimName = "music"): Workload {
  const template = { spec: running(context, claimName).spec };
  return Workload.parse({ metadata: metadata(claimName), spec: { template } });
}

function admit({ spec }: V1Deployment, admission: Admission): Pod {
  const template = structuredClone(spec?.template);
  if (template?.spec) admission(template.spec);
  return Pod.parse({ metadata: metadata("browser", template?.metadata), spec: template?.spec, status: {} });
}

/** Plays the cluster until a pod may go to a node. No pod before that one has mounted anything. */
function settle(given: Partial<Facts>, admission: Admission) {
  let facts = given;
  for (let pods = 1; pods <= 3; pods++) {
    const asked = buildDeployment(planOf(facts), image);
    const browserPod = admit(asked, admission);
    if (facts.canGate ?? true) expect(isHeld(browserPod)).toBe(true);
    const plan = planOf({ ...facts, deployment: deployment({}, asked.metadata), browserPod });
    const planned = buildDeployment(plan, image);
    facts = { ...facts, deployment: deployment({}, planned.metadata), browserPod: undefined };
    if (isHeld(browserPod) && !mayPassGate(browserPod, planned)) continue;
    const mounted = browserPod.spec.volumes.flatMap((volume) => volume.persistentVolumeClaim?.claimName ?? []);
    return { mounted, limitation: plan.limitations[0], facts: { ...facts, browserPod } };
  }
  throw new Error("The operator keeps replacing the pod.");
}

const overriding = (securityContext: object): Partial<Facts> => ({ browser: browser({ pod: { securityContext } }) });

test.for<[string, Partial<Facts>, Admission]>([
  ["nothing sets an fsGroup", {}, unchanged],
  ["the application runs under restricted-v2 too", { pods: [running(assigned)] }, restrictedV2],
  ["it has an fsGroup of its own", { pods: [running({ fsGroup: 0, ...level })] }, restrictedV2],
  ["admission takes the fsGroup away", { pods: [running({ fsGroup: 5 })] }, forcing({ fsGroup: undefined })],
  ["admission adds a container that mounts no claim", {}, addingProxy],
  ["a scaled-down application names the same", { pods: [], workloads: [scaledDown(assigned)] }, restrictedV2],
  ["there is no application, and no fsGroup", { pods: [] }, unchanged],
  ["there is none, and the spec names the volume's values", { pods: [], ...overriding(assigned) }, restrictedV2],
])("the original is mounted when %s", ([, facts, admission]) => {
  for (const canGate of [true, false]) {
    expect(settle({ ...facts, canGate }, admission).mounted).toEqual(["music", cloneName]);
  }
});

test.for<[string, Partial<Facts>, Admission, RegExp]>([
  ["restricted-v2 adds an fsGroup", { pods: [running(level)] }, restrictedV2, /fsGroup 1000680000, .*nonroot-v2/],
  ["it does so beside a user in the spec", overriding({ runAsUser: 7 }), restrictedV2, /fsGroup 1000680000/],
  ["it does so only to a pod with the original", {}, onlyWithOriginal, /fsGroup 1000680000/],
  ["admission adds group 0", {}, forcing({ fsGroup: 0 }), /fsGroup 0,/],
  ["admission changes the fsGroup", { pods: [running({ fsGroup: 5 })] }, forcing({ fsGroup: 6 }), /fsGroup 6,/],
  [
    "admission drops OnRootMismatch",
    { pods: [running({ fsGroup: 5 })] },
    forcing({ fsGroupChangePolicy: undefined }),
    /fsGroupChangePolicy Always/,
  ],
  ["admission changes the level", { pods: [running(level)] }, forcing(otherLevel), /s0:c1,c2.* same SELinux level/],
  ["admission drops the level", { pods: [running(level)] }, forcing({ seLinuxOptions: undefined }), /random SELinux/],
  ["admission labels a container", {}, labellingContainers("containers"), /SELinux level s0:c1,c2/],
  ["admission labels an init container", { pods: [] }, labellingContainers("initContainers"), /level s0:c1,c2/],
  ["only a template is known", { pods: [], workloads: [scaledDown({})] }, restrictedV2, /Start the application once/],
  ["no application is found", { pods: [] }, restrictedV2, /No application .* spec\.pod\.securityContext/],
  ["admission changes the spec's fsGroup", { pods: [], ...overriding({ fsGroup: 5 }) }, forcing({ fsGroup: 6 }), /6,/],
])("only downloads are offered when %s", ([, facts, admission, message]) => {
  for (const canGate of [true, false]) {
    const outcome = settle({ ...facts, canGate }, admission);
    expect(outcome).toMatchObject({
      mounted: [cloneName],
      limitation: { reason: "DownloadOnly", message: expect.stringMatching(message) },
    });
    expect(serverConfig(planOf(outcome.facts)).volumes?.[0]?.whyNoOriginal).toMatch(message);
  }
});

test.for<[string, Partial<Facts>, string[]]>([
  ["is scaled down and has another", { workloads: [scaledDown({ fsGroup: 6 }, "photos")] }, []],
  ["is scaled down and has none", { workloads: [scaledDown({}, "photos")] }, []],
  ["is not found", {}, []],
  ["is scaled down and has the same", { workloads: [scaledDown({ fsGroup: 5 }, "photos")] }, ["photos"]],
])("one application's fsGroup reaches no other's volume: the second %s", ([, facts, second]) => {
  const volumes = [{ original: "music" }, { original: "photos" }];
  const two = { browser: browser({ volumes }), claims: [claim("music"), claim("photos")] };
  const { mounted } = settle({ ...two, pods: [running({ fsGroup: 5 })], ...facts }, unchanged);
  expect(mounted).toEqual(["music", ...second]);
});

function reading(context: V1PodSecurityContext): Pod {
  const volumes = [{ name: "data", persistentVolumeClaim: { claimName: "music", readOnly: true } }];
  return pod({ spec: { volumes, securityContext: { runAsUser: 1000, ...context } } });
}

test("an fsGroup that the kubelet skips for a read-only claim becomes a supplemental group", () => {
  const application = reading({ fsGroup: 5, supplementalGroups: [4] });
  const workload = Workload.parse({ metadata: metadata("music"), spec: { template: { spec: application.spec } } });
  const first = settle({ pods: [application] }, unchanged);
  const away = settle({ ...first.facts, pods: [] }, unchanged);
  for (const { mounted, facts } of [first, away, settle({ pods: [], workloads: [workload] }, unchanged)]) {
    expect(mounted).toContain("music");
    expect(facts.browserPod.spec.securityContext).toEqual({
      runAsUser: 1000,
      runAsNonRoot: true,
      supplementalGroups: [4, 5],
    });
  }
});

test("under restricted-v2, a claim that its application has read-only is left out", () => {
  expect(settle({ pods: [reading(assigned)] }, restrictedV2)).toMatchObject({
    mounted: [cloneName],
    limitation: { message: expect.stringMatching(/fsGroup 1000680000, .* move readOnly/) },
  });
});

test("the fsGroup stays if another pod has the claim writable", () => {
  const { facts } = settle({ pods: [reading({ fsGroup: 5 }), running({ fsGroup: 5 })] }, unchanged);
  expect(facts.browserPod.spec.securityContext?.fsGroup).toBe(5);
});

test("a restore point that another application uses is left out, rather than re-owned", () => {
  const pods = [running({ fsGroup: 5 }), running({}, cloneName)];
  expect(settle({ pods }, unchanged)).toMatchObject({
    mounted: ["music"],
    limitation: { reason: "RestorePointLeftOut" },
  });
});

test("with nothing to download, the browser stalls and says why", () => {
  expect(() => settle({ claims: [claim("music")] }, restrictedV2)).toThrow(/Claim music is not mounted.* exempt/);
});

test("an application under restricted-v2 can be restored into after it is scaled down", () => {
  const { facts } = settle({ pods: [running(assigned)] }, restrictedV2);
  expect(settle({ ...facts, pods: [] }, restrictedV2).mounted).toContain("music");
});

test("the original joins once its application shows the same values", () => {
  const { facts } = settle({ pods: [], workloads: [scaledDown({})] }, restrictedV2);
  expect(settle({ ...facts, pods: [running(assigned)] }, restrictedV2).mounted).toContain("music");
});

test("a running browser follows its application to another fsGroup", () => {
  const { facts } = settle({ pods: [running({ fsGroup: 5 })] }, unchanged);
  expect(settle({ ...facts, pods: [running({ fsGroup: 6 })] }, unchanged).mounted).toContain("music");
});

test("a policy that comes after the browser stops its next pod", () => {
  const { facts } = settle({}, unchanged);
  expect(settle(facts, restrictedV2).mounted).toEqual([cloneName]);
});

test("a gated pod of an earlier plan stays gated", () => {
  const earlier = admit(buildDeployment(planOf({ pods: [running({ fsGroup: 5 })] }), image), unchanged);
  expect(mayPassGate(earlier, buildDeployment(planOf({ browserPod: earlier }), image))).toBe(false);
});

test("a Deployment of version 0.1 keeps its original while the application is away", () => {
  const application = JSON.stringify({ tolerations: [], identity: { runAsUser: 1000, ...assigned } });
  const old = deployment({}, { annotations: { "salvor.dev/application": application } });
  expect(settle({ pods: [], deployment: old }, restrictedV2).mounted).toContain("music");
});

test("a pod at its gate does not count as unschedulable", () => {
  const conditions = [{ type: "PodScheduled", status: "False", reason: "SchedulingGated", message: "gated" }];
  expect(whyUnschedulable(pod({ status: { conditions } }))).toBeUndefined();
});

test("without gates, a pod that has no claim at stake needs no trial", () => {
  const claims = [claim("music", { accessModes: ["ReadWriteOncePod"] }), claim(cloneName)];
  expect(planOf({ claims, canGate: false }).hold).toBeUndefined();
});

test("a trial pod does not count as unschedulable", () => {
  const { spec } = admit(buildDeployment(planOf({ canGate: false }), image), unchanged);
  const conditions = [{ type: "PodScheduled", status: "False", reason: "Unschedulable", message: "no node" }];
  expect(whyUnschedulable(pod({ spec, status: { conditions } }))).toBeUndefined();
});
