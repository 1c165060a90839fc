import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { run } from "./steps.js";

test.each(["SIGINT", "SIGTERM"] as const)("%s ends a step, what it started, and the script", async (signal) => {
  const endless = `"${process.execPath}" -e "console.log(1); setInterval(() => {}, 1000)"; true`;
  const script = `import { main, run } from ${JSON.stringify(import.meta.resolve("./steps.js"))};
    await main(() => run("sh", ["-c", ${JSON.stringify(endless)}]));`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", script]);
  await once(child.stderr, "data");
  child.kill(signal);
  // "close" waits for every process that holds the pipes.
  expect(await once(child, "close")).toEqual([null, signal]);
});

test("a step that fails, or cannot start, is named", async () => {
  await expect(run("sh", ["-c", "exit 3"])).rejects.toThrow('"sh -c exit 3" failed');
  await expect(run("salvor-absent-tool", [])).rejects.toThrow("Cannot run salvor-absent-tool");
});
