import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { nameToBytes } from "../../contract/names.ts";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { at, needsRoot, sh, twoTrees, writeTree } from "../storage/testing/scratch.ts";
import { copyName } from "./plan/copy-name.ts";
import { engine, systems } from "./testing/engine.ts";
import { portableWarning } from "./write-plan.ts";

describe.each(systems)("the %s path", (system) => {
  test("is the one in use", async () => {
    expect(await engine(system).pool.run("isNative", null)).toBe(system === "native");
  });

  test("keeps holes", async () => {
    const prepare = "truncate -s 200M disk; echo middle | dd of=disk bs=1M seek=100 conv=notrunc status=none";
    const trees = twoTrees({}, "rm disk", { prepare });
    await engine(system).restore(trees);
    sh(trees.original, `cmp disk ${trees.restored}/disk`);
    expect(statSync(join(trees.original, "disk")).blocks * 512).toBeLessThan(100_000);
  });

  test("brings back a file's missing parents with their own metadata, and none of its siblings", async () => {
    const salvor = engine(system);
    const files = { "a/b/wanted": "1", "a/b/other": "2", "a/other": "3" };
    const trees = twoTrees(files, "chmod -R u+w a; rm -r a", { prepare: "chmod 1750 a; chmod 2555 a/b" });
    await salvor.restore(trees, { paths: ["a/b/wanted"] });
    const { "a/b/other": _one, "a/other": _two, ...expected } = salvor.snapshot(trees.restored);
    expect(salvor.snapshot(trees.original)).toEqual(expected);
  });

  test("joins a hard link to the name that the original still has", async () => {
    const trees = twoTrees({ kept: "shared" }, "rm lost", { prepare: "ln kept lost" });
    await engine(system).restore(trees);
    const [kept, lost] = ["kept", "lost"].map((name) => statSync(join(trees.original, name)));
    expect([lost.ino, lost.nlink]).toEqual([kept.ino, 2]);
  });

  test("restores a hard link whose other name has had its mode changed, and undoes both", async () => {
    const salvor = engine(system);
    const trees = twoTrees({ a: "shared" }, "rm b; chmod 600 a", { prepare: "ln a b" });
    const before = salvor.snapshot(trees.original);
    const { header, status } = await salvor.restore(trees, { onConflict: "overwrite" });
    expect([status.counts.inexact, salvor.snapshot(trees.original)]).toEqual([0, salvor.snapshot(trees.restored)]);
    await salvor.undo(trees, header.id);
    expect(salvor.snapshot(trees.original)).toEqual(before);
  });

  test("links names that fall into different batches", async () => {
    const filler = Object.fromEntries(Array.from({ length: 2500 }, (_, index) => [`m${index}`, ""]));
    const trees = twoTrees({ a: "shared", ...filler }, "rm ./*", { prepare: "ln a z" });
    await engine(system).restore(trees);
    const [first, last] = ["a", "z"].map((name) => statSync(join(trees.original, name)));
    expect([last.ino, last.nlink]).toEqual([first.ino, 2]);
  });

  test("never writes over a file in place: a reader that has it open keeps the old content", async () => {
    const trees = twoTrees({ config: "old" }, "echo newer >config; ln config ../reader");
    await engine(system).restore(trees, { onConflict: "overwrite" });
    expect(sh(trees.original, "cat config ../reader")).toBe("oldnewer\n");
  });

  test("treats a file that became a folder, and the reverse, as conflicts", async () => {
    const salvor = engine(system);
    const damage = "rm -r file folder; mkdir file; echo mine >file/mine; echo mine >folder";
    const trees = twoTrees({ file: "1", "folder/inside": "2" }, damage);
    const before = salvor.snapshot(trees.original);
    expect((await salvor.restore(trees)).status.counts).toMatchObject({ restored: 0, skipped: 3 });
    expect(salvor.snapshot(trees.original)).toEqual(before);

    await salvor.restore(trees, { onConflict: "keep-both" });
    expect(sh(trees.original, "cat 'file (restored)' 'folder (restored)/inside' file/mine folder")).toBe(
      "12mine\nmine\n",
    );
  });

  test("keeps both of two longest names apart, and again on a second run", async () => {
    const salvor = engine(system);
    const names = ["1", "2"].map((end) => `${"é".repeat(125)}${end}.txt`);
    const trees = twoTrees(Object.fromEntries(names.map((name) => [name, name])), "for f in *; do echo >$f; done");
    for (const total of [4, 6]) {
      expect((await salvor.restore(trees, { onConflict: "keep-both" })).status.counts.restored).toBe(2);
      expect(readdirSync(trees.original).filter((name) => name.endsWith(".txt"))).toHaveLength(total);
    }
  });

  test("restores into another folder, and leaves the original's files alone", async () => {
    const salvor = engine(system);
    const trees = twoTrees({ "docs/letter": "old" }, "echo new >docs/letter");
    const before = salvor.snapshot(trees.original);
    const { header } = await salvor.restore(trees, { paths: ["docs/letter"], into: "rescued/today" });
    expect(sh(trees.original, "cat rescued/today/docs/letter docs/letter")).toBe("oldnew\n");
    await salvor.undo(trees, header.id);
    expect(salvor.snapshot(trees.original)).toEqual(before);
  });

  test("passes over lost+found and .salvor in the restore point", async () => {
    const trees = twoTrees({ "lost+found/1": "", ".salvor/2": "", "in/lost+found/3": "" }, "rm -r .salvor ./*");
    const salvor = engine(system);
    await salvor.purge(trees, (await salvor.restore(trees)).header.id);
    expect(sh(trees.original, "find . -type f")).toBe("./in/lost+found/3\n");
  });

  test("does not touch the restore point's access times", async () => {
    const trees = twoTrees({ song: "la" }, "rm song");
    sh(trees.restored, "touch -a -d 2020-01-01 song");
    await engine(system).restore(trees);
    expect(sh(trees.restored, "date -r song +%Y; stat -c %x song | cut -c1-4")).toBe("2025\n2020\n");
  });
});

const exotic = `mkfifo -m 640 pipe; setfattr -n user.tag -v live song; setfacl -m u:1234:rw song
  setfacl -d -m g:77:rx album; ln -s nowhere link; touch -h -d '2001-02-03 04:05:06.000000007' link album pipe .`;

test("rsync finds no difference in ACLs, attributes, pipes or times", async () => {
  const trees = twoTrees({ song: "la", "album/": "" }, "rm -r ./*", { prepare: exotic });
  const salvor = engine();
  await salvor.restore(trees);
  expect(sh(trees.original, `rsync -aHAXnic --modify-window=-1 ${trees.restored}/ .`)).toBe("");
  expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
});

test("a default ACL at the top of the original is not passed on to restored entries", async () => {
  const trees = twoTrees({ "album/song": "la" }, "rm -r album; setfacl -d -m u:1234:rwx .");
  const salvor = engine();
  await salvor.restore(trees, { paths: ["album"] });
  expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
});

test("a setuid file keeps its bits, its owner and its capabilities", async (context) => {
  needsRoot(context, "Giving a file away");
  const capability = "0x0100000200200000000000000000000000000000";
  const prepare = `chown 33:34 ping; chmod 6755 ping; setfattr -n security.capability -v ${capability} ping`;
  const trees = twoTrees({ ping: "elf" }, "rm ping", { prepare });
  const salvor = engine();
  await salvor.restore(trees);
  const attributes = `security.capability=${capability}`;
  expect(salvor.snapshot(trees.original).ping).toMatchObject({ owner: "33:34", mode: "6755", attributes });
});

test("the portable path says what it can't keep, and fails only the pipe", async () => {
  const trees = twoTrees({ song: "la", "album/": "" }, "rm -r ./*", { prepare: exotic });
  const salvor = engine("portable");
  const { header, status } = await salvor.restore(trees);
  expect(status).toMatchObject({ state: "done", counts: { restored: 3, failed: 1 }, warnings: [portableWarning] });
  expect(await salvor.results(trees, header.id, "failed")).toMatchObject([{ path: "pipe" }]);
});

test("on XFS a copy shares its blocks, so it fits where a second copy would not", async (context) => {
  needsRoot(context, "A loop device");
  const { folder } = loopVolume({ megabytes: 320, type: "xfs" });
  const trees = { restored: writeTree(join(folder, "restored"), {}), original: writeTree(join(folder, "live"), {}) };
  sh(trees.restored, "head -c 170M /dev/urandom >film");
  expect((await engine().restore(trees)).status).toMatchObject({ state: "done", counts: { restored: 1 } });
  expect(readFileSync(at(trees.original, "film")).equals(readFileSync(at(trees.restored, "film")))).toBe(true);
});

test.each([
  ["song.mp3", false, 1, "song (restored).mp3"],
  ["song.mp3", false, 2, "song (restored 2).mp3"],
  ["site.tar.gz", false, 1, "site (restored).tar.gz"],
  [".env", false, 1, ".env (restored)"],
  ["v1.2", true, 1, "v1.2 (restored)"],
])("the copy of %s is named for its kind", (name, isFolder, number, expected) => {
  expect(copyName(name, isFolder, number)).toBe(expected);
});

test("a copy's name is cut between characters", () => {
  const name = copyName(`${"😀".repeat(62)}.jpeg`, false, 1);
  expect([name.isWellFormed(), nameToBytes(name).length <= 255, name.endsWith(").jpeg")]).toEqual([true, true, true]);
});
