import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { clientOf } from "../s3api/testing/s3.ts";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, scratch, sh, twoTrees, writeTree } from "../storage/testing/scratch.ts";
import { filesIn } from "./bucket/testing/client.ts";
import { salvor as command } from "./testing/command.ts";
import { engine, systems } from "./testing/engine.ts";
import { restoreAll, served, withinOriginal } from "./testing/served.ts";

const files = { top: "top", "inner/album/1": "one", "inner/config": "old" };
const damage = "rm -r top inner/album; echo new >inner/config";
const asSubvolume = "mv inner ../was; btrfs -q subvolume create inner; cp -a ../was/. inner";
const asMount = "mv inner ../was; mkdir inner; mount --bind ../was inner";
const ownFolders = (folder: string) => sh(folder, "find . -name '.salvor*' -prune -print");

test.for(systems.flatMap((system) => [[system, "subvolume"] as const, [system, "bind mount"] as const]))(
  "on the %s path, a %s in the original is restored into, undone and purged",
  async ([system, kind], context) => {
    needsRoot(context, "A mount");
    const salvor = engine(system);
    const trees =
      kind === "subvolume"
        ? twoTrees(files, `${damage}; ${asSubvolume}`, { inside: loopVolume({ type: "btrfs" }).folder })
        : twoTrees(files, `${damage}; ${asMount}`);
    const visible = () => Object.entries(salvor.snapshot(trees.original)).filter(([path]) => !path.includes(".salvor"));
    const before = visible();
    const { header, status } = await salvor.restore(trees, { onConflict: "overwrite" });
    expect(status).toMatchObject({ state: "done", keptBytes: 4, counts: { restored: 3, replaced: 1, failed: 0 } });
    expect(visible()).toEqual(Object.entries(salvor.snapshot(trees.restored)));
    expect(await salvor.compare(trees)).toEqual([]);
    expect((await salvor.undo(trees, header.id)).status.undo).toEqual({ removed: 3, returned: 1, left: 0 });
    await salvor.purge(trees, header.id);
    expect([visible(), ownFolders(trees.original)]).toEqual([before, ""]);
  },
);

test.for([1, 2, 3])("a job that is killed at its rename %i in a mount is resumed and undone", async (at, context) => {
  needsRoot(context, "A mount");
  const salvor = engine();
  const trees = twoTrees({ ...files, "inner/other": "old" }, `${damage}; echo new >inner/other; ${asMount}`);
  const env = { FAULT: "kill", FAULT_CALL: at === 1 ? "renameNew" : "exchange", FAULT_AT: String(Math.max(at - 1, 1)) };
  const restore = ["restore", trees.restored, trees.original, "--on-conflict=overwrite"];
  expect((await command(restore, { faults: true, env })).signal).toBe("SIGKILL");
  const [{ header }] = await salvor.jobs(trees);
  expect((await salvor.resume(trees, header.id)).status.counts).toMatchObject({ restored: 3, replaced: 2 });
  expect(await salvor.compare(trees)).toEqual([]);
  await salvor.undo(trees, header.id);
  expect(sh(trees.original, "ls inner; cat inner/*")).toBe("config\nother\nnew\nnew\n");
});

test("an undo while the inner filesystem is away leaves its entries for a later one", async (context) => {
  needsRoot(context, "A mount");
  const salvor = engine();
  const trees = twoTrees(files, `${damage}; ${asMount}`);
  const { id } = (await salvor.restore(trees, { onConflict: "overwrite" })).header;
  sh(trees.original, "umount inner");
  expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 1, returned: 0, left: 3 });
  expect((await salvor.results(trees, id, "left"))[0]?.reason).toMatch(/mounted at "inner" is not there now/);
  sh(trees.original, "mount --bind ../was inner");
  expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 3, returned: 1, left: 0 });
  expect(sh(trees.original, "cat inner/config")).toBe("new\n");
});

test("saves, new folders, S3 puts, renames and deletes work inside a mount", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(files, asMount);
  const { run, save, server, names, act } = await served(trees);
  await save("inner/config", "saved");
  await clientOf(server.s3Url).putObject({ Bucket: "original", Key: "inner/new/put", Body: "put" });
  await run({ kind: "folder", to: "original", path: "inner/made" });
  await run({ kind: "move", ...withinOriginal, paths: ["inner/config"], into: "inner/made" });
  const deleted = await run({ kind: "delete", to: "original", paths: ["inner/album"] });
  expect(await names("original", "inner")).toEqual(["made", "new"]);
  await act(deleted, "undo");
  expect(sh(trees.original, "cat inner/made/config inner/new/put inner/album/1")).toBe("savedputone");
});

test("what a job can't do to a mount fails in its plan, with the same counts as in the job", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(
    { "fixed/album/1": "one", holder: "a file", top: "top" },
    `rm -r fixed/album holder; mkdir -p holder/disk ../disk ../fixed; echo x >../disk/x
     mount --bind ../disk holder/disk; mount --bind -o ro ../fixed fixed`,
  );
  const { plan, run } = await served(trees);
  const cases = [
    [
      { ...restoreAll, onConflict: "overwrite" },
      { "fixed/album": /"fixed" is read-only/, "fixed/album/1": /folder can't be made/, holder: /holds a mount point/ },
    ],
    [
      { kind: "move", ...withinOriginal, paths: ["top"], into: "holder/disk" },
      { top: /copy it there/ },
      "holder/disk/",
    ],
    [{ kind: "move", ...withinOriginal, paths: ["fixed"], name: "other" }, { other: /is a mount point/ }],
    [{ kind: "delete", to: "original", paths: ["holder"] }, { "holder/disk": /is a mount point/ }],
  ];
  for (const [request, reasons, prefix = ""] of cases) {
    const failures = Object.entries(reasons).map(([path, reason]) => ({
      path: prefix + path,
      reason: expect.stringMatching(reason),
    }));
    const planned = await plan(request);
    expect(planned).toMatchObject({ failures, unreadable: failures.length });
    const { files: deletedFiles, folders } = planned.deleted;
    expect(await run(request)).toMatchObject({ failed: failures.length, deleted: deletedFiles + folders });
  }
  expect(sh(trees.original, "cat top; ls holder")).toBe("topdisk\n");
});

test("space is counted on the filesystem that is written to", async (context) => {
  needsRoot(context, "A loop device");
  const big = Buffer.alloc(20_000_000, 1);
  const restored = writeTree(join(scratch(), "restored"), { "inner/big": big });
  const [small, roomy] = [writeTree(scratch(), { "inner/": "" }), loopVolume({ megabytes: 16 }).folder];
  sh(small, `mount --bind ${loopVolume({ megabytes: 16 }).folder} inner`);
  await expect(engine().restore({ restored, original: small })).rejects.toThrow(/the filesystem at "inner" has/);
  expect(ownFolders(small)).toBe("");

  sh(roomy, `mkdir inner; mount --bind ${scratch()} inner`);
  expect((await engine().restore({ restored, original: roomy })).status.counts).toMatchObject({ bytes: big.length });
  expect(readdirSync(join(roomy, "inner"))).toContain("big");
});

test("two subvolumes share the space of their filesystem", async (context) => {
  needsRoot(context, "A loop device");
  const { folder } = loopVolume({ type: "btrfs" });
  const free = Number(sh(folder, "btrfs -q subvolume create inner; df -B1 --output=avail . | tail -1"));
  const part = Buffer.alloc(Math.floor(free * 0.6), 1);
  const restored = writeTree(join(scratch(), "restored"), { big: part, "inner/big": part });
  await expect(engine().restore({ restored, original: folder })).rejects.toThrow(/not enough space/);
  expect(filesIn(folder)).toEqual({});
});

test("the plan names what a snapshot has left of a subvolume, and the step that it advises works", async (context) => {
  needsRoot(context, "A loop device");
  const { folder } = loopVolume({ type: "btrfs" });
  sh(
    folder,
    "btrfs -q subvolume create old; btrfs -q subvolume create old/inner; echo 1 >old/inner/a; btrfs -q subvolume snapshot old live",
  );
  const trees = { restored: join(folder, "old"), original: join(folder, "live") };
  const planned = await command(["restore", trees.restored, trees.original, "--dry-run"]);
  expect(planned).toMatchObject({ status: 1, stderr: expect.stringContaining("remove it with rmdir") });
  sh(trees.original, "rmdir inner");
  expect((await engine().restore(trees)).status.counts).toMatchObject({ restored: 2, failed: 0 });
});

test("undo brings back what was in a folder before it became a quota project", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const change = "echo new >inner/config; chattr +P -p 7 inner";
  const trees = twoTrees(files, change, { inside: loopVolume({ type: "xfs" }).folder });
  const { header, status } = await salvor.restore(trees, { onConflict: "overwrite" });
  expect(status.counts).toMatchObject({ replaced: 1, failed: 0 });
  expect((await salvor.undo(trees, header.id)).status.undo).toEqual({ removed: 0, returned: 1, left: 0 });
  expect(sh(trees.original, "cat inner/config")).toBe("new\n");
});

test("a mount whose top has other permissions than in the backup is still checked by the plan", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(
    files,
    `rm -r inner/album; chmod 700 inner inner/config; ${asMount}; mount -o remount,bind,ro inner`,
  );
  const restore = ["restore", trees.restored, trees.original, "--on-conflict=overwrite", "--json"];
  for (const flags of [["--dry-run"], []]) {
    const summary = JSON.parse((await command([...restore, ...flags])).stdout);
    expect(summary).toMatchObject({ restored: 0, replaced: 0, failed: 4 });
  }
});
