import { expect, test } from "vitest";
import { isInTheWay } from "./claim-users.ts";
import { KubeObject, PersistentVolume } from "./kubernetes/kinds.ts";
import { serverConfig } from "./objects/config-map.ts";
import { browser, claim, cloneName, metadata, now, planOf, pod } from "./testing/objects.ts";
import { nodesFor } from "./zones.ts";

const older = "music-2025-01-01-00-00-00";
const onePod = { accessModes: ["ReadWriteOncePod"] };

function outcome(more) {
  const { volumes, node, limitations } = planOf(more);
  const claims = volumes.flatMap(({ original, restored }) => [
    original?.metadata.name ?? [],
    restored.map(({ claimName }) => claimName),
  ]);
  return { claims: claims.flat(), node, reasons: limitations.map(({ reason }) => reason) };
}

test("a ReadWriteOncePod claim is taken only after its application has been away for a while", () => {
  const claims = [claim("music", onePod), claim(cloneName)];
  expect(outcome({ claims })).toEqual({ claims: [cloneName], node: undefined, reasons: ["DownloadOnly"] });
  const justLeft = { claims, pods: [], lastUsed: () => now - 1000 };
  expect([outcome(justLeft).claims, planOf(justLeft).wakeAt]).toEqual([[cloneName], now + 29_000]);
  expect(outcome({ ...justLeft, lastUsed: () => now - 30_000 }).claims).toEqual(["music", cloneName]);
});

test("the server is told why an original is absent, also when only a bucket backs it up", () => {
  const whyOf = (more) => serverConfig(planOf(more)).volumes?.map(({ name, whyNoOriginal }) => [name, whyNoOriginal]);
  const objectStores = [{ name: "nightly", endpoint: "https://s3.example.com", bucket: "b", restorePointOf: "music" }];
  expect(whyOf({})).toEqual([["music", undefined]]);
  expect(whyOf({ browser: browser({ objectStores }), claims: [claim("music", onePod)] })).toEqual([
    ["music", expect.stringMatching(/ReadWriteOncePod.*scale it down/)],
  ]);
  expect(whyOf({ pods: [pod(), pod({ claimName: cloneName, spec: { nodeName: "node2" } })] })).toEqual([
    ["music", expect.stringContaining("No node can mount both")],
  ]);
});

test("with nothing that it could mount, it says why", () => {
  expect(() => planOf({ claims: [claim("music", onePod)] })).toThrow(
    /one pod only \(ReadWriteOncePod\)\. Nothing else/,
  );
});

test("a clone that another pod holds on another node is left out", () => {
  const pods = [pod(), pod({ claimName: cloneName, spec: { nodeName: "node2" } })];
  expect(outcome({ pods, claims: ["music", cloneName, older].map((name) => claim(name)) })).toEqual({
    claims: ["music", older],
    node: "node1",
    reasons: ["RestorePointLeftOut"],
  });
  expect(outcome({ pods })).toEqual({ claims: [cloneName], node: "node2", reasons: ["DownloadOnly"] });
});

test("with the application away, the volumes' own zones decide", () => {
  const reach = new Map(Object.entries({ music: ["a1", "a2"], [cloneName]: ["b1"], [older]: ["a2"] }));
  const claims = ["music", cloneName, older].map((name) => claim(name));
  expect(outcome({ pods: [], claims, reach })).toMatchObject({ claims: ["music", older], node: undefined });
});

test("of many clones, the newest are mounted", () => {
  const clones = Array.from({ length: 20 }, (_, day) => claim(`music-2025-03-${day + 10}-00-00-00`));
  const { claims, reasons } = outcome({ claims: [claim("music"), ...clones] });
  expect([claims.length, claims.at(-1), reasons]).toEqual([17, "music-2025-03-14-00-00-00", ["RestorePointLeftOut"]]);
});

test.each([
  ["on its own node", {}, "node1", false],
  ["that has no node yet", {}, undefined, false],
  ["on another node", {}, "node2", true],
  ["on another node, with a shared claim", { accessModes: ["ReadWriteMany"] }, "node2", false],
  ["that wants a ReadWriteOncePod claim", onePod, undefined, true],
])("whether it is in the way of a pod %s", (_, spec, nodeName, expected) => {
  expect(isInTheWay(pod(), [claim("music", spec)], [pod({ spec: { nodeName } })])).toBe(expected);
});

test("a volume's node affinity is any of its terms, and all of a term's parts", () => {
  const nodes = ["a", "b", "c"].map((zone) =>
    KubeObject.parse({ metadata: metadata(`${zone}1`, { labels: { zone } }) }),
  );
  const nodeSelectorTerms = [
    {
      matchExpressions: [
        { key: "zone", operator: "NotIn", values: ["b", "c"] },
        { key: "gpu", operator: "DoesNotExist" },
      ],
    },
    { matchFields: [{ key: "metadata.name", operator: "In", values: ["c1"] }] },
  ];
  const volume = PersistentVolume.parse({
    metadata: metadata("v"),
    spec: { nodeAffinity: { required: { nodeSelectorTerms } } },
  });
  expect(nodesFor(volume, nodes)).toEqual(["a1", "c1"]);
});
