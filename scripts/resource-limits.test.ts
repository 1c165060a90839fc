import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { loopVolume } from "../server/storage/testing/loop-volume.ts";
import { needsRoot } from "../server/storage/testing/scratch.ts";

const roomy = { SALVOR_TEST_MEMORY_GB: "0.1", SALVOR_TEST_DISK_GB: "0.1" };

/** The disk is a volume of the test's own, so that nothing else on the machine counts. */
function limited(script: string, env: object = {}) {
  const program = `
    const { withinLimits } = await import("${import.meta.resolve("./resource-limits.js")}");
    const { main, run } = await import("${import.meta.resolve("./steps.js")}");
    await main(() => withinLimits(() => run("sh", ["-c", process.argv[1]], { printsResult: true })));`;
  return spawnSync(process.execPath, ["--input-type=module", "-e", program, script], {
    env: { PATH: process.env.PATH, TMPDIR: loopVolume({ megabytes: 200 }).folder, ...roomy, ...env },
    encoding: "utf8",
  });
}

const holding = "dd if=/dev/zero bs=30M count=1 | sleep 100 &";

test.for<[string, string, object, RegExp]>([
  ["is refused with a ceiling that is no number", "", { SALVOR_TEST_DISK_GB: "4G" }, /"4G", so set it to a number/],
  ["is stopped by the memory of all its processes", `${holding.repeat(4)} wait;`, {}, /stopped.*0.1 GB of memory/s],
  [
    "is stopped by its files",
    "fallocate -l 120M $TMPDIR/big; sleep 100;",
    {},
    /scratch disk: 0.1 GB.*stopped.*of disk.*raise SALVOR_TEST_DISK_GB/s,
  ],
  [
    "is stopped before it fills a disk that is smaller than the ceiling",
    "fallocate -l 160M $TMPDIR/big; sleep 100;",
    { SALVOR_TEST_DISK_GB: "1" },
    /stopped.*of disk.*free some/s,
  ],
])("a run %s", ([, script, env, message], context) => {
  needsRoot(context, "A loop device");
  const outcome = limited(`${script} echo finished`, env);
  expect(outcome).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(message) });
});

test("a run within its limits keeps its own outcome, and prints its peaks", (context) => {
  needsRoot(context, "A loop device");
  expect(limited("true")).toMatchObject({ status: 0, stderr: "Peak memory: 0.0 GB. Peak scratch disk: 0.0 GB.\n" });
  expect(limited("false")).toMatchObject({ status: 1, stderr: expect.stringMatching(/^Peak.*\n.* failed/) });
});
