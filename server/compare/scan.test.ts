import { expect, test } from "vitest";
import { ScanUpdate } from "../../contract/change.ts";
import { Config } from "../../contract/config.ts";
import { openLocations } from "../storage/locations.ts";
import { sh, twoTrees } from "../storage/testing/scratch.ts";
import { scanChanges } from "./scan.ts";

async function scan({ restored, original }: { restored: string; original: string }, path = "") {
  await using locations = await openLocations(Config.parse({ original, restored: [restored] }));
  const found = scanChanges(
    locations.get("restored"),
    locations.get("original"),
    { path, checksum: false },
    new AbortController().signal,
  );
  const updates = await Array.fromAsync(found, (update) => ScanUpdate.parse(update));
  const latest = new Map(updates.flatMap(({ changes }) => changes.map((change) => [change.path, change] as const)));
  return { updates, changes: [...latest.values()] };
}

const library = {
  "Oasis/Maybe/01.mp3": "12345",
  "Oasis/Maybe/Bonus/01.FLAC": "123",
  "Oasis/Maybe/back.jpg": "1",
  "Oasis/Maybe/cover.jpg": "1",
  "Oasis/Maybe/last.mp3": "12",
  "Oasis/empty/": "",
  "Oasis 2": "1",
};

test("a missing folder is one change, with its files, albums, size and cover rolled up", async () => {
  const { changes } = await scan(twoTrees(library, "rm -r Oasis*"));
  expect(changes).toMatchObject([
    {
      path: "Oasis",
      status: "missing",
      original: null,
      contents: { files: 5, folders: 3, bytes: 12, albums: 2, pictures: 2, cover: "Oasis/Maybe/cover.jpg" },
    },
    { path: "Oasis 2", status: "missing", restored: { size: 1 }, contents: null },
  ]);
});

test("added and retyped folders roll up too, but a folder with another mode hides nothing", async () => {
  const damage = "mkdir new; printf 123 > new/f; rm -r was; touch was; chmod 700 mode; rm mode/f";
  expect((await scan(twoTrees({ "was/f": "12", "mode/f": "" }, damage))).changes).toMatchObject([
    { path: "mode", status: "metadata", contents: null },
    { path: "mode/f", status: "missing" },
    { path: "new", status: "added", contents: { files: 1, bytes: 3 } },
    { path: "was", status: "changed", original: { type: "file" }, contents: { files: 1, bytes: 2 } },
  ]);
});

test("a scan inside a missing folder shows that folder's own entries", async () => {
  const { changes } = await scan(twoTrees(library, "rm -r Oasis*"), "Oasis/Maybe");
  expect(changes.map(({ path }) => path.slice("Oasis/Maybe/".length))).toEqual([
    "01.mp3",
    "Bonus",
    "back.jpg",
    "cover.jpg",
    "last.mp3",
  ]);
});

test("a count that grows over several updates ends complete, and only the last update is done", async () => {
  const trees = twoTrees({});
  sh(trees.restored, "mkdir many; cd many; touch {1..4500}");
  const { updates, changes } = await scan(trees);
  expect(changes).toMatchObject([{ contents: { files: 4500 } }]);
  expect(updates.length).toBeGreaterThan(1);
  expect(updates.filter(({ done }) => done)).toEqual([updates.at(-1)]);
  expect(updates.at(-1)).toMatchObject({ scanned: 4501, truncated: false, error: null });
});

test("an entry that the filesystem refuses to look up is a problem, and the scan still ends", async () => {
  const path = "x".repeat(256);
  const { updates } = await scan(twoTrees({ song: "" }), path);
  expect(updates.flatMap(({ problems }) => problems)).toEqual([
    { path, message: "It could not be compared: name too long." },
  ]);
  expect(updates.at(-1)?.done).toBe(true);
});

test("what was found is shown while a huge file is still being read", async () => {
  const trees = twoTrees({ a: "1", b: "2" }, "rm a b; touch z", { prepare: "truncate -s 1T z" });
  await using locations = await openLocations(Config.parse({ ...trees, restored: [trees.restored] }));
  const [restored, original] = ["restored", "original"].map((id) => locations.get(id));
  const seen = [];
  for await (const { changes, done } of scanChanges(restored, original, { path: "" }, new AbortController().signal)) {
    expect(done).toBe(false);
    if (seen.push(...changes.map(({ path }) => path)) === 2) break;
  }
  expect(seen).toEqual(["a", "b"]);
});
