import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { needsRoot, scratch } from "../server/storage/testing/scratch.ts";

/** `closed` waits for every process that holds the output, so a survivor makes the test hang and fail. */
function isolated(script: string, TMPDIR: string) {
  const program = `
    const { removeLeftovers, runIsolated } = await import("${import.meta.resolve("./isolated-run.js")}");
    const { main } = await import("${import.meta.resolve("./steps.js")}");
    removeLeftovers();
    await main(() => runIsolated(["sh", "-ec", process.argv[1]]));`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program, script], {
    env: { PATH: process.env.PATH, TMPDIR },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, started: once(child.stdout, "data"), closed: once(child, "close") };
}

const untidy = "cd $TMPDIR; mkdir mounted; mount -t tmpfs -o size=1M none mounted; setsid sleep 200 & echo started";

test.for([0, 3])("a run that ends with %i leaves no process, mount or file", async (status, context) => {
  needsRoot(context, "A namespace");
  const folder = scratch();
  const { started, closed } = isolated(`${untidy}; exit ${status}`, folder);
  await started;
  expect(await closed).toEqual([Math.sign(status), null]);
  expect(readdirSync(folder)).toEqual([]);
});

test.for(["SIGINT", "SIGKILL"] as const)(
  "a run that gets %s leaves no process or mount, and the next removes its files",
  async (signal, context) => {
    needsRoot(context, "A namespace");
    const folder = scratch();
    const { child, started, closed } = isolated(`${untidy}; exec sleep 200`, folder);
    await started;
    await isolated("true", folder).closed;
    expect(readdirSync(folder)).toHaveLength(1);

    child.kill(signal);
    await closed;
    expect(readFileSync("/proc/self/mountinfo", "utf8")).not.toContain(folder);
    await isolated("true", folder).closed;
    expect(readdirSync(folder)).toEqual([]);
  },
);
