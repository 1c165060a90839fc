/** The thread behind blocking-reader.ts. */
import { parentPort } from "node:worker_threads";
import { readRange } from "../source.ts";
import type { BlockRequest } from "./blocking-reader.ts";

parentPort?.on("message", async ({ source, start, block, state }: BlockRequest) => {
  const bytes = await readRange(source, start, block.length).catch(() => undefined);
  if (bytes) block.set(bytes.subarray(0, block.length));
  Atomics.store(state, 0, bytes?.length === block.length ? 1 : 2);
  Atomics.notify(state, 0);
});
