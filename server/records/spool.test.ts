import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { spooled } from "./spool.ts";

const { signal } = new AbortController();

function source(count: number, failure?: Error) {
  const state = { made: 0, isOpen: true };
  async function* read(): AsyncGenerator<string, string> {
    try {
      while (state.made < count) yield String(state.made++).padEnd(1000);
      if (failure) throw failure;
      return "the end";
    } finally {
      state.isOpen = false;
    }
  }
  return { state, read };
}

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

test("the source ends while its reader waits, who then gets every part and the result", async () => {
  const { state, read } = source(50);
  const parts = spooled(read, signal);
  const taken = [(await parts.next()).value];
  await expect.poll(() => state.isOpen).toBe(false);
  while (taken.length <= 50) taken.push((await parts.next()).value);
  expect([taken.pop(), taken.map(Number)]).toEqual(["the end", upTo(50)]);
});

test("past its limit, a slow reader sets the pace and loses nothing", async () => {
  const { state, read } = source(60);
  const taken: number[] = [];
  for await (const part of spooled(read, signal, { bytes: 5000, stallSeconds: 60 })) {
    taken.push(Number(part));
    expect(state.made - taken.length).toBeLessThan(10);
    await sleep(taken.length % 3);
  }
  expect(taken).toEqual(upTo(60));
});

test("past its limit, a reader that has stalled loses the source, and is told", async () => {
  const { state, read } = source(1000);
  const parts = spooled(read, signal, { bytes: 5000, stallSeconds: 0.05 });
  await parts.next();
  await expect.poll(() => state.isOpen).toBe(false);
  await expect(Array.fromAsync(parts)).rejects.toThrow("the live database was let go");
});

test("a failure reaches the reader, and a reader that leaves ends the source", async () => {
  await expect(Array.fromAsync(spooled(source(3, new Error("broken")).read, signal))).rejects.toThrow("broken");
  const { state, read } = source(1000);
  for await (const _ of spooled(read, signal, { bytes: 5000, stallSeconds: 60 })) break;
  expect(state).toEqual({ isOpen: false, made: expect.toSatisfy((made: number) => made < 20) });
});
