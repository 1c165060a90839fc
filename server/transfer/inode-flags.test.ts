import { expect, test } from "vitest";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, sh, twoTrees } from "../storage/testing/scratch.ts";
import { salvor as command, nobody } from "./testing/command.ts";
import { engine } from "./testing/engine.ts";

// Protected entries lie only on loop volumes, which go as a whole. Nothing else could remove them after a failure.
const flagsIn = (folder: string) => sh(folder, "lsattr -d ledger plain vault vault/key | tr -d -");

test("flags come back, and an undo and a purge take away what the job protected", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const trees = twoTrees({ ledger: "1", plain: "2", "vault/key": "3" }, "rm -r ./*", { inside: loopVolume().folder });
  sh(trees.restored, "chattr +ad ledger; chattr +A plain; chattr +i vault/key vault");
  const { header, status } = await salvor.restore(trees);
  expect([status.counts.inexact, flagsIn(trees.original)]).toEqual([0, flagsIn(trees.restored)]);
  expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
  expect((await salvor.undo(trees, header.id)).status.undo).toEqual({ removed: 4, returned: 0, left: 0 });
  await salvor.purge(trees, header.id);
  expect(sh(trees.original, "ls -A")).toBe("");
});

test("a flag that the user may not set is named, and the others are kept", async (context) => {
  needsRoot(context, "A loop device");
  const prepare = `chown -R ${nobody}:${nobody} .`;
  const trees = twoTrees({ ledger: "1" }, "rm ledger", { prepare, inside: loopVolume().folder });
  sh(trees.restored, "chattr +ad ledger");
  const { stdout } = await command(["restore", trees.restored, trees.original, "--json"], { unprivileged: true });
  expect(JSON.parse(stdout)).toMatchObject({ inexact: 1, notKept: [{ path: "ledger", lost: ["flags"] }] });
  expect(sh(trees.original, "lsattr ledger | tr -d -")).toBe("de ledger\n");
});

test("a flag that the original's filesystem lacks is named", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const restored = loopVolume({ type: "btrfs" }).folder;
  sh(restored, "touch disk.img; chattr +C disk.img; echo data >disk.img");
  const trees = { restored, original: loopVolume().folder };
  const { id } = (await salvor.restore(trees)).header;
  expect(await salvor.results(trees, id, "inexact")).toMatchObject([{ path: "disk.img", lost: ["flags"] }]);
});

test("what the application has protected fails in the plan and in the job, with the next step", async (context) => {
  needsRoot(context, "A loop device");
  const trees = twoTrees(
    { ledger: "1", "logs/gone": "2", "logs/old": "3", "vault/key": "4" },
    "echo new | tee ledger >logs/old; rm logs/gone vault/key; chattr +i ledger vault; chattr +a logs",
    { inside: loopVolume().folder },
  );
  const restore = ["restore", trees.restored, trees.original, "--on-conflict=overwrite", "--json"];
  const failures = ["ledger", "logs/old", "vault/key"].map((path) => ({
    path,
    reason: expect.stringContaining("chattr -ia"),
  }));
  for (const flags of [["--dry-run"], []]) {
    const { status, stdout } = await command([...restore, ...flags]);
    expect([status, JSON.parse(stdout)]).toMatchObject([1, { restored: 1, failed: 3, failures }]);
  }
  expect(sh(trees.original, "cat ledger logs/*")).toBe("new\n2new\n");
});

test("an undo leaves the flags of a file alone that the user has unprotected and changed", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const trees = twoTrees({ again: "1", lifted: "2" }, "rm ./*", { inside: loopVolume().folder });
  sh(trees.restored, "chattr +i again lifted");
  const { id } = (await salvor.restore(trees)).header;
  sh(trees.original, "chattr -i again lifted; echo mine | tee again >lifted; chattr +i again");
  expect((await salvor.undo(trees, id)).status.undo).toMatchObject({ left: 2 });
  expect(sh(trees.original, "lsattr again lifted | tr -d -")).toBe("ie again\ne lifted\n");
});

test("a restored file gets no flag from the top of the volume, and a link that a flag prevents is named", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const trees = twoTrees({ "sub/a": "1" }, "true", { inside: loopVolume().folder });
  sh(trees.restored, "ln sub/a sub/b");
  sh(trees.original, "chattr +dA .; chattr +i sub/a");
  const { id } = (await salvor.restore(trees)).header;
  expect(sh(trees.original, "lsattr sub/b | tr -d -")).toBe("e sub/b\n");
  expect(await salvor.results(trees, id, "inexact")).toMatchObject([{ path: "sub/b", lost: ["links"] }]);
});
