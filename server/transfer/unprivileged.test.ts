import { describe, expect, test } from "vitest";
import { needsRoot, sh, twoTrees } from "../storage/testing/scratch.ts";
import { salvor as command, nobody } from "./testing/command.ts";
import { engine, systems } from "./testing/engine.ts";

const run = (...args: string[]) => command(args, { unprivileged: true });
const mine = `chown -R ${nobody}:${nobody} .`;

describe.each(systems)("without privileges, on the %s path", (system) => {
  test("content comes back, and each owner that could not be kept is counted and named", async (context) => {
    needsRoot(context, "Changing user");
    engine(system);
    const prepare = `${mine}; chown 33:100 theirs; chown 33:34 tool; chmod 6755 tool`;
    const trees = twoTrees({ own: "1", theirs: "2", tool: "3" }, "rm ./*", { prepare });
    const { status, stdout } = await run("restore", trees.restored, trees.original, "--json");
    expect([status, JSON.parse(stdout)]).toMatchObject([
      0,
      {
        restored: 3,
        inexact: 2,
        notKept: [
          { path: "theirs", lost: ["owner"] },
          { path: "tool", lost: ["owner", "group", "mode"] },
        ],
      },
    ]);
    expect(sh(trees.original, "cat own theirs tool; stat -c ' %g %a' theirs tool")).toBe(
      `123 100 644\n ${nobody} 755\n`,
    );
  });

  test("an unreadable file or folder fails alone, and lost+found is passed over", async (context) => {
    needsRoot(context, "Changing user");
    engine(system);
    const files = { a: "1", secret: "2", "vault/key": "3", z: "4", "lost+found/x": "" };
    const prepare = `${mine}; chown -R 0:0 secret vault lost+found; chmod 700 secret vault lost+found`;
    const trees = twoTrees(files, "rm -r ./*", { prepare });
    const { status, stdout } = await run("restore", trees.restored, trees.original, "--json");
    const { state, failures } = JSON.parse(stdout);
    expect([status, state, failures.map(({ path }) => path)]).toEqual([1, "done", ["secret", "vault"]]);
    expect(sh(trees.original, "cat a z")).toBe("14");
  });

  test("read-only folders are filled, emptied again by undo, and purged", async (context) => {
    needsRoot(context, "Changing user");
    const salvor = engine(system);
    const files = { "gone/deep/song": "1", "there/song": "2", "there/config": "old" };
    const prepare = `${mine}; chmod 444 */song; chmod 555 gone gone/deep there`;
    const trees = twoTrees(files, "rm -r gone there/song; echo new >there/config", { prepare });
    const before = salvor.snapshot(trees.original);
    expect(await run("restore", trees.restored, trees.original, "--on-conflict=overwrite")).toMatchObject({
      status: 0,
    });
    expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
    for (const action of ["undo", "purge"]) expect(await run(action, trees.original)).toMatchObject({ status: 0 });
    expect([salvor.snapshot(trees.original), sh(trees.original, "ls -A")]).toEqual([before, "there\n"]);
  });
});

test("a volume that the user may not write to is refused in one sentence", async (context) => {
  needsRoot(context, "Changing user");
  const trees = twoTrees({ song: "la" }, "rm song");
  const { status, stderr } = await run("restore", trees.restored, trees.original);
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/^salvor: .* can't be written to: .*may write there\.\n$/),
  ]);
});

test("root does not act on a journal that another user wrote", async (context) => {
  needsRoot(context, "Changing user");
  const trees = twoTrees({ song: "la" }, "rm song", { prepare: mine });
  await run("restore", trees.restored, trees.original);
  expect(await command(["undo", trees.original])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`belongs to user ${nobody}`),
  });
});

test("a plan fails just those entries that the user may not read, write or take away", async (context) => {
  needsRoot(context, "Changing user");
  const trees = twoTrees(
    { fine: "1", secret: "2", "shared/theirs": "3", "theirs/song": "4" },
    "rm fine secret theirs/song; echo new >shared/theirs; chown 33:33 shared/theirs",
    { prepare: `${mine}; chown 0:0 secret shared theirs; chmod 600 secret; chmod 1777 shared` },
  );
  const restore = ["restore", trees.restored, trees.original, "--on-conflict=overwrite", "--json"];
  const planned = JSON.parse((await run(...restore, "--dry-run")).stdout);
  expect(planned.failures).toMatchObject([
    { path: "secret", reason: expect.stringContaining("may not read it (owner 0") },
    { path: "shared/theirs", reason: expect.stringContaining("shared folder (owner 33") },
    { path: "theirs/song", reason: expect.stringContaining('write in "theirs" (owner 0') },
  ]);
  expect(JSON.parse((await run(...restore)).stdout)).toMatchObject({ restored: planned.restored, failed: 3 });
});
