/** Loaded into the server by NODE_OPTIONS. On SIGUSR2 it collects garbage, and writes down the bytes that are left. */
import { renameSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";

// The server's own threads and children run as they always do.
delete process.env.NODE_OPTIONS;

process.on("SIGUSR2", async () => {
  // What a finalizer lets go of is freed by the next collection.
  for (let round = 0; round < 3; round++) {
    gc?.();
    await setTimeout(200);
  }
  const { heapUsed, external } = process.memoryUsage();
  writeFileSync("live.part", `${heapUsed + external}`);
  renameSync("live.part", "live");
});
