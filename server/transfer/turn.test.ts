import { expect, test } from "vitest";
import { sh, twoTrees } from "../storage/testing/scratch.ts";
import { salvor as command, start } from "./testing/command.ts";
import { engine, systems } from "./testing/engine.ts";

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

test.each(systems)(
  "on the %s path, no reader sees a killed job as running, however many look at once",
  async (system) => {
    const salvor = engine(system);
    const trees = twoTrees({ a: "a", b: "b" }, "rm a b");
    const env = { FAULT: "kill", FAULT_CALL: "appendJson", FAULT_AT: "7" };
    expect((await command(["restore", trees.restored, trees.original], { faults: true, env })).signal).toBe("SIGKILL");
    const [{ header }] = await salvor.jobs(trees);
    let isSettled = false;
    const states = new Set<string>();
    const look = async () => {
      while (!isSettled) states.add((await salvor.jobs(trees)).find((job) => job.header.id === header.id).status.state);
    };
    const lookers = [look(), look(), look()];
    await salvor.restore(trees);
    isSettled = true;
    await Promise.all(lookers);
    expect([...states]).toEqual(["interrupted"]);
  },
);
