import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { type Outcome, Queue } from "./queue.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A running queue, in which a turn takes `milliseconds`. */
function start(milliseconds: (key: string) => number, outcome: () => Outcome = () => "done") {
  const queue = new Queue();
  const stop = new AbortController();
  const turns: string[] = [];
  const work = async (key: string) => {
    turns.push(key);
    await new Promise((resolve) => setTimeout(resolve, milliseconds(key)));
    return { outcome: outcome(), wakeAt: key === "timed" && turns.length === 1 ? Date.now() + 5000 : undefined };
  };
  onTestFinished(() => stop.abort());
  return { queue, turns, stop, stopped: queue.run(work, 2, stop.signal) };
}

test("a key that is added during its turn gets exactly one more, afterwards", async () => {
  const { queue, turns } = start(() => 100);
  for (let times = 0; times < 3; times++) {
    queue.add("a");
    await vi.advanceTimersByTimeAsync(10);
  }
  expect(turns).toEqual(["a"]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(turns).toEqual(["a", "a"]);
});

test("a slow key delays no other, and no more turns run at once than allowed", async () => {
  const { queue, turns } = start((key) => (key === "slow" ? 60_000 : 100));
  for (const key of ["slow", "a", "b"]) queue.add(key);
  await vi.advanceTimersByTimeAsync(50);
  expect(turns).toEqual(["slow", "a"]);
  await vi.advanceTimersByTimeAsync(100);
  expect(turns).toEqual(["slow", "a", "b"]);
});

test("retries slow down to about two a minute, and end with a success", async () => {
  let outcome: Outcome = "retry";
  const { queue, turns } = start(
    () => 1,
    () => outcome,
  );
  queue.add("a");
  await vi.advanceTimersByTimeAsync(1000);
  expect(turns).toHaveLength(3);
  await vi.advanceTimersByTimeAsync(600_000);
  expect(turns.length).toBeGreaterThan(25);
  expect(turns.length).toBeLessThan(36);
  outcome = "done";
  await vi.advanceTimersByTimeAsync(61_000);
  expect(vi.getTimerCount()).toBe(0);
});

test("a turn can ask for the next at a set time", async () => {
  const { queue, turns } = start(() => 1);
  queue.add("timed");
  await vi.advanceTimersByTimeAsync(4900);
  expect(turns).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(turns).toHaveLength(2);
});

test("stopping lets the current turn end, starts no other and leaves no timer", async () => {
  const { queue, turns, stop, stopped } = start(
    () => 100,
    () => "retry",
  );
  queue.add("a");
  await vi.advanceTimersByTimeAsync(10);
  stop.abort();
  queue.add("b");
  await vi.advanceTimersByTimeAsync(100);
  await stopped;
  expect(turns).toEqual(["a"]);
  expect(vi.getTimerCount()).toBe(0);
});
