import { expect, test } from "vitest";
import { ChunkSize } from "./chunk-size.ts";

/** Sends 20 quick chunks through a proxy, and tells which it refused. */
function through(limit: number, refusal: "refused" | "dropped") {
  const chunk = new ChunkSize();
  const refused = [];
  for (let count = 0; count < 20; count++) {
    if (chunk.bytes <= limit) chunk.accepted(chunk.bytes, 10);
    else {
      refused.push(chunk.bytes);
      chunk[refusal](chunk.bytes);
    }
  }
  return { refused, settled: chunk.bytes };
}

test("chunks grow until a proxy refuses one or hangs up, and then stay below its limit", () => {
  expect(through(Number.POSITIVE_INFINITY, "refused")).toEqual({ refused: [], settled: 32_000_000 });
  expect(through(2 ** 20, "refused")).toEqual({ refused: [2_000_000], settled: 1_000_000 });
  expect(through(2 ** 20, "dropped")).toEqual({ refused: [2_000_000], settled: 1_000_000 });
  expect(through(300_000, "refused")).toEqual({ refused: [1_000_000, 500_000], settled: 250_000 });
});

test("a slow line gets smaller chunks, and a proxy that takes nothing is given up on", () => {
  const chunk = new ChunkSize();
  chunk.accepted(chunk.bytes, 60_000);
  expect(chunk.bytes).toBe(500_000);
  expect(chunk.refused(10_000)).toBe(false);
});
