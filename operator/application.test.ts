import { expect, test } from "vitest";
import { findApplication } from "./application.ts";
import { claim, pod } from "./testing/objects.ts";

const music = [claim("music")];
const mounted = { name: "main", volumeMounts: [{ name: "data", mountPath: "/data" }] };

test("takes the node, the tolerations and the identity of the pod that mounts the original", () => {
  const tolerations = [{ key: "storage", operator: "Exists" }];
  const identity = {
    runAsUser: 7,
    runAsGroup: 8,
    fsGroup: 9,
    supplementalGroups: [10],
    seLinuxOptions: { level: "s0:c1" },
  };
  const pods = [
    pod({ claimName: "other" }),
    pod({ spec: { nodeName: "node2", tolerations, securityContext: { ...identity, sysctls: [] } } }),
  ];
  expect(findApplication(music, pods)).toEqual({ node: "node2", tolerations, identity });
});

test("takes the user of the container that writes, not the pod's or a sidecar's", () => {
  const containers = [
    { name: "proxy", securityContext: { runAsUser: 1 } },
    {
      name: "reader",
      securityContext: { runAsUser: 2 },
      volumeMounts: [{ name: "data", mountPath: "/", readOnly: true }],
    },
    { ...mounted, securityContext: { runAsUser: 3 } },
  ];
  expect(findApplication(music, [pod({ spec: { containers } })])?.identity).toEqual({ runAsUser: 3 });
});

test("takes the user that the runtime reports when the spec names none", () => {
  const running = { name: "main", image: "", imageID: "", ready: true, restartCount: 0 };
  const containerStatuses = [{ ...running, user: { linux: { uid: 33, gid: 34 } } }];
  const pods = [pod({ spec: { securityContext: {} }, status: { containerStatuses } })];
  expect(findApplication(music, pods)?.identity).toEqual({ runAsUser: 33, runAsGroup: 34 });
});

test("needs no particular node for a ReadWriteMany claim", () => {
  const application = findApplication([claim("music", { accessModes: ["ReadWriteMany"] })], [pod()]);
  expect(application).toEqual({ tolerations: [], identity: { runAsUser: 1000 } });
});

test("ignores browsers, and pods that have ended or have no node yet", () => {
  const pods = [
    pod({ metadata: { annotations: { "salvor.dev/browser": "another" } } }),
    pod({ status: { phase: "Succeeded" } }),
    pod({ spec: { nodeName: undefined } }),
  ];
  expect(findApplication(music, pods)).toBeUndefined();
});

test("goes with the pod that is starting elsewhere as soon as the old one is told to stop", () => {
  const starting = pod({ spec: { nodeName: "node2" }, status: { phase: "Pending" } });
  const stopping = pod({ metadata: { deletionTimestamp: "2025-06-02T00:00:00Z" } });
  expect(findApplication(music, [starting, pod()])?.node).toBe("node1");
  expect(findApplication(music, [stopping, starting])?.node).toBe("node2");
});

test("stays with the application when a later pod mounts the claim too", () => {
  const backup = pod({
    metadata: { creationTimestamp: "2025-06-03T00:00:00Z" },
    spec: { securityContext: { runAsUser: 0 } },
  });
  expect(findApplication(music, [backup, pod()])?.identity).toEqual({ runAsUser: 1000 });
});

test.each([
  ["on different nodes", { nodeName: "node2" }],
  ["with different security contexts", { securityContext: { runAsUser: 1000, fsGroup: 5 } }],
])("refuses originals that are used %s", (how, spec) => {
  const pods = [pod(), pod({ claimName: "photos", spec })];
  expect(() => findApplication([...music, claim("photos")], pods)).toThrow(`Claims music and photos are used ${how}`);
});
