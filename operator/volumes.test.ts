import { expect, test } from "vitest";
import { browser, claim, cloneName, facts, snapshot } from "./testing/objects.ts";
import { findVolumes } from "./volumes.ts";

const deleted = { deletionTimestamp: "2025-06-02T00:00:00Z" };
const kasten = { labels: { "k10.kasten.io/cloned": "true" } };
const find = (volumes, claims, more = {}) => findVolumes(facts({ browser: browser({ volumes }), claims, ...more }));
const restoredNames = (...input) => find(...input).map(({ restored }) => restored.map(({ claimName }) => claimName));
const music = [{ original: "music" }];

test("finds the clones by name, newest first, each with its time", () => {
  const claims = ["music", cloneName, "music-2025-05-29-23-00-00"].map((name) => claim(name));
  expect(find(music, claims)[0].restored).toMatchObject([
    { claimName: "music-2025-05-29-23-00-00", time: "2025-05-29T23:00:00Z" },
    { claimName: cloneName, time: "2025-05-28T09:20:09Z" },
  ]);
});

test("does not take the clones of a claim with a longer name, even when that claim is gone", () => {
  const others = ["music-archive-2025-05-28-09-20-09", "music-0-2025-05-28-09-20-09", "music-archive-20250528"];
  const claims = [
    claim("music"),
    claim("music-2025"),
    ...[cloneName, ...others].map((name) => claim(name, {}, kasten)),
  ];
  expect(restoredNames(music, claims)).toEqual([[cloneName]]);
});

test("gives a labelled clone with another form of time to the longest name that fits", () => {
  const claims = [claim("music"), claim("music-2024"), claim("music-2024-20250528t0920", {}, kasten)];
  expect(restoredNames([...music, { original: "music-2024" }], claims)).toEqual([[], ["music-2024-20250528t0920"]]);
});

test("believes an annotation over a name, and takes no claim for its own clone", () => {
  const rolledBack = claim("music", { dataSource: { kind: "VolumeSnapshot", name: "daily" } });
  const other = claim(cloneName, {}, { annotations: { "salvor.dev/clone-of": "photos" } });
  const foreign = claim("far", { dataSourceRef: { kind: "PersistentVolumeClaim", name: "music", namespace: "other" } });
  expect(restoredNames(music, [rolledBack, other, foreign], { snapshots: [snapshot("daily", {})] })).toEqual([[]]);
});

test("passes over a clone that is being deleted, has no files, or is named or owned elsewhere", () => {
  const taken = "music-2025-01-03-00-00-00";
  const claims = [
    ...["music", cloneName, taken].map((name) => claim(name)),
    claim("music-2025-01-01-00-00-00", {}, deleted),
    claim("music-2025-01-02-00-00-00", { volumeMode: "Block" }),
    claim("music-2025-01-04-00-00-00", {}, { ownerReferences: [{ kind: "FileBrowser", name: "other", uid: "other" }] }),
  ];
  expect(restoredNames([...music, { restored: [{ claimName: taken }] }], claims)).toEqual([[cloneName], [taken]]);
});

const daily = { original: "music", restored: [{ snapshotName: "daily" }] };

test("a snapshot's clone is of its claim's class, and no smaller than that claim", () => {
  const source = claim("music", { storageClassName: "fast", resources: { requests: { storage: "10Gi" } } });
  const snapshots = [
    snapshot("daily", { readyToUse: true, restoreSize: "900Mi", creationTime: "2025-05-27T02:00:00Z" }),
  ];
  expect(find([daily], [source], { snapshots })[0].restored).toMatchObject([
    {
      time: "2025-05-27T02:00:00Z",
      source: { toMake: { spec: { storageClassName: "fast", resources: { requests: { storage: "10Gi" } } } } },
    },
  ]);
});

test("never takes someone else's claim for the clone that it would make", () => {
  const snapshots = [snapshot("daily", { readyToUse: true, restoreSize: "1Gi" })];
  const [[name]] = restoredNames([daily], [claim("music")], { snapshots });
  expect(() => find([daily], [claim("music"), claim(name)], { snapshots })).toThrow("does not belong to this");
});

test.each([
  ["ClaimNotFound", music, [claim(cloneName)]],
  ["ClaimNotFound", [{ restored: [{ claimName: "monday" }] }], []],
  ["ClaimDeleted", music, [claim("music", {}, deleted)]],
  ["ClaimRepeated", [...music, { original: "music", subPath: "a" }], [claim("music")]],
  [
    "ClaimRepeated",
    [
      { original: "music", subPath: "a" },
      { restored: [{ claimName: "music" }], subPath: "b" },
    ],
    [],
  ],
  ["BlockVolume", music, [claim("music", { volumeMode: "Block" })]],
  ["SnapshotNotFound", [daily], [claim("music")]],
  ["SnapshotNotReady", [daily], [claim("music")], { snapshots: [snapshot("daily", undefined)] }],
  ["SnapshotFailed", [daily], [claim("music")], { snapshots: [snapshot("daily", { error: { message: "no space" } })] }],
  ["SnapshotSizeUnknown", [daily], [claim("music")], { snapshots: [snapshot("daily", { readyToUse: true })] }],
  ["NoSnapshotApi", [daily], [claim("music")], { apis: {} }],
])("says %s in one sentence, with the name and the next step", (reason, volumes, claims, more = {}) => {
  const message = expect.stringMatching(/^(?!.*\. ).*(music|monday|daily).*: .*\.$/);
  expect(() => find(volumes, claims, more)).toThrow(expect.objectContaining({ reason, message }));
});
