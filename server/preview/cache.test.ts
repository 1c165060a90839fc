import { existsSync, readdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratch } from "../storage/testing/scratch.ts";
import { Cache } from "./cache.ts";
import { keyOf } from "./key.ts";
import { failureMilliseconds, nothing, recall, remember } from "./outcomes.ts";

const picture = { category: "image", strategy: "image", type: "image/png", bytes: Buffer.alloc(3000, "\n7") };
const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => keyOf(name));

test("the cache drops what was used longest ago, outlives a restart, and touches only its own files", async () => {
  const folder = scratch();
  writeFileSync(join(folder, "mine"), Buffer.alloc(100_000));
  const cache = new Cache(folder, 3 * 4096, false);
  for (const key of [a, b, c]) await remember(cache, key, picture);
  await recall(cache, a);
  await remember(cache, d, picture);
  await remember(cache, keyOf("too large"), { ...picture, bytes: Buffer.alloc(20_000) });
  await cache[Symbol.asyncDispose]();
  expect(readdirSync(folder).sort()).toEqual([a, c, d, "mine"].sort());

  const next = new Cache(folder, 3 * 4096, false);
  expect([await recall(next, a), await next.usedBytes()]).toEqual([picture, 3 * 4096]);
  expect(await new Cache(folder, 4096, false).usedBytes()).toBe(4096);
  expect(readdirSync(folder)).toHaveLength(2);
});

test("a torn file is a miss, a failure is forgotten after a while, and a temporary cache leaves nothing", async () => {
  const folder = join(scratch(), "cache");
  const cache = new Cache(folder, 1e6, true);
  for (const key of [a, b, c]) await remember(cache, key, picture);
  await remember(cache, d, nothing("image", "it is damaged"));
  truncateSync(join(folder, a), 2000);
  truncateSync(join(folder, b), 0);
  const reasons = () => Promise.all([a, b, c, d].map(async (key) => (await recall(cache, key))?.category));
  expect(await reasons()).toEqual([undefined, undefined, "image", "image"]);
  vi.setSystemTime(Date.now() + failureMilliseconds);
  onTestFinished(() => vi.useRealTimers());
  expect(await reasons()).toEqual([undefined, undefined, "image", undefined]);
  await cache[Symbol.asyncDispose]();
  expect(existsSync(folder)).toBe(false);
});
