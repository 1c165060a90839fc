import { describe, expect, test } from "vitest";
import { needsRoot, sh, twoTrees } from "../storage/testing/scratch.ts";
import { openRoot } from "../storage/volume/root.ts";
import { engine, systems } from "../transfer/testing/engine.ts";
import { createComparePool, walk } from "./walk.ts";

const sameTime = "touch -d '2025-05-01 10:00:00.123456789'";

describe.each(systems)("on the %s path", (system) => {
  test("size and type decide first, then the time, then the bytes", async () => {
    const big = "x".repeat(512 * 1024);
    const trees = twoTrees(
      { longer: "one", disguised: "one", rounded: big, rewritten: big, retyped: "", untouched: "one", "folder/": "" },
      `echo more >> longer; printf two > disguised; ${sameTime} longer disguised
       touch rounded folder; printf y | dd of=rewritten bs=1 seek=524287 conv=notrunc status=none
       rm retyped; mkfifo retyped; ln -sfn two link; touch -h same-link pipe`,
      { prepare: "ln -s one link; ln -s gone same-link; mkfifo pipe" },
    );
    const { compare } = engine(system);
    const found = ["changed link", "changed longer", "changed retyped", "changed rewritten"];
    expect(await compare(trees)).toEqual(found);
    expect(await compare(trees, { checksum: true })).toEqual(["changed disguised", ...found]);
  });

  test("another mode is metadata, unless the content differs too", async () => {
    const trees = twoTrees(
      { both: "a", file: "a", "folder/": "" },
      "chmod 600 both file; echo b > both; chmod +t folder",
    );
    expect(await engine(system).compare(trees)).toEqual(["changed both", "metadata file", "metadata folder"]);
  });

  test("another owner or group is metadata", async (context) => {
    needsRoot(context, "Changing an owner");
    const trees = twoTrees({ group: "", user: "" }, "chown 1234 user; chgrp 1234 group");
    expect(await engine(system).compare(trees)).toEqual(["metadata group", "metadata user"]);
  });

  test("everything inside a folder that one side lacks is listed, and no symlink is followed", async () => {
    const trees = twoTrees(
      { "gone/a/caf\udce9": "", "gone/b/": "", "linked/f": "", "was-file": "" },
      "rm -r gone linked was-file; ln -s ../restored/linked linked; mkdir -p new/a was-file; touch was-file/f",
    );
    expect(await engine(system).compare(trees)).toEqual([
      "missing gone",
      "missing gone/a",
      "missing gone/a/caf\udce9",
      "missing gone/b",
      "changed linked",
      "missing linked/f",
      "added new",
      "added new/a",
      "changed was-file",
      "added was-file/f",
    ]);
  });

  test("the jobs folder and lost+found are compared on neither side", async () => {
    const trees = twoTrees({ ".salvor/old": "", "a/.salvor": "" }, "rm -r .salvor a/.salvor; mkdir lost+found");
    const { compare } = engine(system);
    expect(await compare(trees)).toEqual(["missing a/.salvor"]);
    await expect(compare(trees, { paths: [".salvor/old"] })).rejects.toThrow("is reserved");
  });
});

test("another extended attribute is metadata, whatever order they were set in", async () => {
  const trees = twoTrees(
    { gained: "", order: "", value: "" },
    `setfattr -n user.a -v 1 gained; setfattr -n user.a -v 2 value
     setfattr -x user.a order; setfattr -n user.a -v 1 order`,
    { prepare: "setfattr -n user.a -v 1 order value; setfattr -n user.b -v 1 order" },
  );
  expect(await engine().compare(trees)).toEqual(["metadata gained", "metadata value"]);
});

test("paths that overlap or repeat give each entry once, and nothing beside them", async () => {
  const trees = twoTrees({ "a/b/f": "", "a/c": "", ab: "", d: "" }, "rm -r a/* ab d; chmod 700 a; touch new");
  const { compare } = engine();
  expect(await compare(trees, { paths: ["new", "a/b/f", "d", "a/b", "d"] })).toEqual([
    "missing a/b",
    "missing a/b/f",
    "missing d",
    "added new",
  ]);
  await expect(compare(trees, { paths: ["d", "typo"] })).rejects.toThrow('"typo" is in neither');
});

describe("a tree that takes many legs", () => {
  async function* walkLarge(signal: AbortSignal) {
    const trees = twoTrees({});
    sh(trees.restored, "mkdir -p {a,b,c}/{a,b}; for folder in */*; do (cd $folder; touch {1000..3199}); done");
    await using restored = await openRoot(trees.restored);
    await using original = await openRoot(trees.original);
    await using pool = createComparePool();
    yield* walk(
      pool,
      { restored: restored.root, original: original.root, paths: [""], into: "", added: true, checksum: false },
      signal,
    );
  }

  test("streams in order, each entry once, starting before the walk is over", async () => {
    const batches = (await Array.fromAsync(walkLarge(new AbortController().signal))).filter(
      ({ findings }) => findings.length > 0,
    );
    const paths = batches.flatMap(({ findings }) => findings.map(({ path }) => path));
    expect(paths).toHaveLength(9 + 6 * 2200);
    expect(paths).toEqual([...new Set(paths)].sort());
    expect(batches[0]?.scanned).toBeLessThan(paths.length);
  });

  test("stops at an abort", async () => {
    const controller = new AbortController();
    const found = walkLarge(controller.signal);
    await found.next();
    controller.abort(new Error("enough"));
    await expect(found.next()).rejects.toThrow("enough");
  });
});

test("a tree deeper than the longest path is walked to the bottom", async () => {
  const trees = twoTrees({});
  sh(trees.restored, `for _ in {1..30}; do mkdir ${"d".repeat(200)}; cd d*; done`);
  expect(await engine().compare(trees)).toHaveLength(30);
});
