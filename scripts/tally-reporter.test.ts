import { spawnSync } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { checkout } from "./steps.js";

interface Outcome {
  status: number | null;
  lastLine: string | undefined;
  stdout: string;
}

/** Runs one passing test and `source` under the project's own Vitest config. */
async function runVitest(source: string, ci: string): Promise<Outcome> {
  const root = await mkdtemp(join(tmpdir(), "salvor-tally-"));
  onTestFinished(() => rm(root, { recursive: true }));
  const config = `import project from ${JSON.stringify(join(checkout, "vitest.config.ts"))};
    export default { test: { globals: true, reporters: project.test.reporters } };`;
  await writeFile(join(root, "vitest.config.mjs"), config);
  await writeFile(join(root, "good.test.js"), 'test("passes", () => {});');
  await writeFile(join(root, "probe.test.js"), source);

  const vitest = join(checkout, "node_modules/vitest/vitest.mjs");
  const env = { PATH: process.env.PATH, CI: ci };
  const { status, stdout } = spawnSync(process.execPath, [vitest, "run"], { cwd: root, env, encoding: "utf8" });
  return { status, stdout, lastLine: stdout.trimEnd().split("\n").at(-1) };
}

test("a good run ends with its tally", async () => {
  const outcome = await runVitest('test("passes too", () => {});', "true");
  expect(outcome).toMatchObject({ status: 0, lastLine: "2 passed, 0 failed" });
});

test("every way to skip a test fails CI, and is named", async () => {
  const outcome = await runVitest(
    `test.skip("marked", () => {});
    test.todo("planned");
    test.skipIf(true)("conditional", () => {});
    test("midway", (context) => context.skip());
    describe.skip("suite", () => test("inner", () => {}));
    describe.todo("planned suite");`,
    "true",
  );
  expect(outcome).toMatchObject({ status: 1, lastLine: "1 passed, 6 failed" });
  expect(outcome.stdout).toContain("A skipped test fails CI: probe.test.js > suite > inner");
});

test("outside CI, a skipped test is only counted", async () => {
  const outcome = await runVitest('test.skip("marked", () => {});', "");
  expect(outcome).toMatchObject({ status: 0, lastLine: "1 passed, 0 failed, 1 skipped" });
});

test.each([
  ["a failing test", 'test("fails", () => expect(1).toBe(2));', "1 passed, 1 failed"],
  ["a file that does not load", 'import "./absent.js";', "1 passed, 1 failed"],
  [
    "an unhandled rejection",
    'test("leaks", () => { Promise.reject(new Error("lost")); return new Promise(setImmediate); });',
    "2 passed, 1 failed",
  ],
])("%s counts as failed", async (_, source, lastLine) => {
  expect(await runVitest(source, "true")).toMatchObject({ status: 1, lastLine });
});
