import { expect, test } from "vitest";
import { JobQueue } from "./job-queue.ts";

function queueOf(limits) {
  const queue = new JobQueue(limits);
  const running = new Map<string, Disposable>();
  const join = (name, claim, signal = new AbortController().signal) =>
    queue.join({ user: name[0], ...claim }, signal).then((turn) => void running.set(name, turn));
  const names = async () => {
    await new Promise(setImmediate);
    return [...running.keys()];
  };
  const end = (name) => {
    running.get(name)[Symbol.dispose]();
    running.delete(name);
    return names();
  };
  return { join, names, end };
}

test("jobs on one volume run in the order of their arrival, beside those on another", async () => {
  const { join, names, end } = queueOf({ running: 9, waiting: 9 });
  for (const name of ["a1", "b1", "a2"]) join(name, { exclusive: "music" });
  join("a3", { exclusive: "photos" });
  expect([await names(), await end("a1"), await end("b1")]).toEqual([
    ["a1", "a3"],
    ["a3", "b1"],
    ["a3", "a2"],
  ]);
});

test("one user gets neither every place to run nor the whole queue", async () => {
  const { join, names } = queueOf({ running: 3, waiting: 3 });
  for (const name of ["a1", "a2", "a3", "a4"]) join(name, {});
  expect(() => join("a5", {})).toThrow("Too many jobs are waiting for their turn, 2 of them yours.");
  for (const name of ["b1", "b2"]) join(name, {});
  expect(await names()).toEqual(["a1", "a2", "b1"]);
  expect(() => join("c1", {})).toThrow("Too many jobs");
  expect(() => join("c2", { isSequel: true })).not.toThrow();
});

test("a large selection takes many places, and gives them back when its job leaves", async () => {
  const { join } = queueOf({ running: 1, waiting: 30 });
  const gone = new AbortController();
  join("a1", {});
  const large = join("a2", { paths: Array(100_000).fill("a path") }, gone.signal);
  expect(() => join("a3", {})).toThrow("Too many jobs");
  gone.abort(new Error("gone"));
  await expect(large).rejects.toThrow("gone");
  expect(() => join("a3", {})).not.toThrow();
});
