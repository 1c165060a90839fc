import { expect, test } from "vitest";
import { sh, twoTrees } from "../storage/testing/scratch.ts";
import { salvor as command, start } from "./testing/command.ts";
import { engine } from "./testing/engine.ts";

const patience = { timeout: 60_000 };
const on = (system: string) => ({ env: { SALVOR_PORTABLE: system === "portable" ? "1" : "" } });

test.each([
  ["native", "native"],
  ["native", "portable"],
  ["portable", "native"],
  ["portable", "portable"],
])("a %s process keeps a %s one waiting, and its death lets that one in", async (first, second) => {
  const salvor = engine();
  const trees = twoTrees({ film: Buffer.alloc(5_000_000, 1), song: "la" }, "rm film song");
  const restore = ["restore", trees.restored, trees.original];
  const states = async () => (await salvor.jobs(trees)).map(({ status }) => status.state);
  const slow = start([...restore, "film", "--bandwidth", "10K"], on(first));
  await expect.poll(states, patience).toEqual(["running"]);

  const waiting = start([...restore, "song"], on(second));
  await expect.poll(() => waiting.output.stderr, patience).toContain("Another job is using this volume");
  expect(sh(trees.original, "ls")).toBe("");
  slow.child.kill("SIGKILL");
  expect((await waiting.ended).status).toBe(0);
  expect([await states(), sh(trees.original, "ls")]).toEqual([["done", "interrupted"], "song\n"]);
});

test("processes that restore the same files at once restore each exactly once", async () => {
  const salvor = engine();
  const files = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`${n % 7}/${n}`, `${n}`]));
  const trees = twoTrees(files, "rm -r ./*");
  const runs = Array.from({ length: 4 }, () => command(["restore", trees.restored, trees.original, "--json"]));
  const restored = (await Promise.all(runs)).map(({ stdout }) => JSON.parse(stdout).restored);
  expect(restored.sort()).toEqual([0, 0, 0, 307]);
  expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
});
