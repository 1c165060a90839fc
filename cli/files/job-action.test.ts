import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { snapshot } from "../../server/storage/testing/snapshot.ts";
import { salvor } from "../../server/transfer/testing/command.ts";
import { engine } from "../../server/transfer/testing/engine.ts";
import { jsonLines, shell } from "./testing/shell.ts";

const damaged = () => twoTrees({ a: "old", b: "old" }, "rm a; printf newer > b");

test("jobs are listed newest first, and undo goes back through them", async () => {
  const trees = damaged();
  const before = snapshot(trees.original);
  const { restore } = engine();
  const first = (await restore(trees, { paths: ["a"] })).header.id;
  const second = (await restore(trees, { onConflict: "overwrite" })).header.id;
  expect(jsonLines(shell(trees, "salvor jobs original --json").stdout)).toMatchObject([
    { job: second, state: "done", replaced: 1, keptBytes: 5, source: trees.restored },
    { job: first, state: "done", restored: 1, paths: ["a"] },
  ]);
  const { status, stdout } = shell(trees, "salvor undo original --json && salvor undo original --json");
  expect(status).toBe(0);
  expect(jsonLines(stdout)).toMatchObject([
    { job: second, state: "undone", returned: 1 },
    { job: first, state: "undone", removed: 1 },
  ]);
  expect(snapshot(trees.original)).toEqual(before);
});

test("undo names what has changed since, leaves it, and ends with status 1", async () => {
  const trees = damaged();
  await engine().restore(trees);
  sh(trees.original, "printf mine > a");
  expect(shell(trees, "salvor undo original")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"a" was left alone.'),
  });
  expect(readFileSync(`${trees.original}/a`, "utf8")).toBe("mine");
});

test("purging the last job takes the jobs folder with it, and leaves what was restored", async () => {
  const trees = damaged();
  const { id } = (await engine().restore(trees, { onConflict: "overwrite" })).header;
  const { stdout } = shell(trees, `salvor purge original ${id} --json; salvor jobs original`);
  expect(stdout).toBe(`{"job":"${id}","state":"purged","bytes":5}\nThere are no jobs.\n`);
  expect(readdirSync(trees.original)).toEqual(["a", "b"]);
});

test("resume finishes a job whose process was killed", async () => {
  const trees = damaged();
  const env = { FAULT: "kill", FAULT_CALL: "renameNew", FAULT_AT: "1" };
  await salvor(["restore", trees.restored, trees.original, "--on-conflict", "overwrite"], { faults: true, env });
  expect(shell(trees, "salvor jobs original").stdout).toMatch(/^JOB +STATE .*\n\S+ +interrupted .* everything\n$/);
  expect(shell(trees, "salvor resume original")).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Done: /) });
  expect(snapshot(trees.original)).toEqual(snapshot(trees.restored));
});

test("a job that is kept for ever can still be listed", () => {
  const script = "salvor restore restored original --retention 999999999d && salvor jobs original";
  expect(shell(damaged(), script)).toMatchObject({ status: 0, stderr: "" });
});
