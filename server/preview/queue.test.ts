import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { Capacity } from "../platform/capacity.ts";
import { OutOfRoom } from "../platform/supervisor.ts";
import { laneWidths, runInLane } from "./lanes.ts";
import { SharedRuns } from "./shared-runs.ts";

/** Work that waits in a lane, and ends when it is told to. */
function queue(capacity = 100) {
  const lanes = new Capacity({ kinds: laneWidths(1) });
  const runs = new SharedRuns(capacity);
  const started = [];
  const ends = new Map();
  function ask(key, { lane = "picture", urgent = true, user = "ada" } = {}) {
    const leaving = new AbortController();
    const result = runs.join(key, { user, signal: leaving.signal, isUrgent: () => urgent }, (ticket) =>
      runInLane(lanes, lane, ticket, () => {
        started.push(key);
        return new Promise((resolve, reject) => {
          ends.set(key, () => resolve(key));
          ticket.signal.addEventListener("abort", () => reject(ticket.signal.reason));
        });
      }),
    );
    return { result: result.catch((error) => error.message), leave: () => leaving.abort(new Error("left")) };
  }
  async function end(...keys) {
    for (const key of keys) {
      await tick();
      ends.get(key)();
    }
    await tick();
  }
  return { ask, end, started, runs };
}

test("an office file holds up no photo", async () => {
  const { ask, end, started } = queue();
  for (const key of ["report", "slides"]) ask(key, { lane: "office" });
  const photo = ask("photo");
  await end("photo");
  expect([await photo.result, started]).toEqual(["photo", ["report", "photo"]]);
});

test("what is on screen goes first, also when it was asked for ahead", async () => {
  const { ask, end, started } = queue();
  for (const key of ["first", "ahead", "scrolled to"]) ask(key, { urgent: false });
  ask("shown");
  ask("scrolled to");
  await end("first", "scrolled to", "shown");
  expect(started).toEqual(["first", "scrolled to", "shown", "ahead"]);
});

test("equal requests share a run, which stops only when the last one leaves", async () => {
  const { ask, end, started, runs } = queue();
  const [one, two] = [ask("shared"), ask("shared")];
  const [waiting, last] = [ask("never"), ask("last")];
  await tick();
  one.leave();
  waiting.leave();
  await end("shared");
  last.leave();
  await tick();
  expect(await Promise.all([one, two, waiting, last].map(({ result }) => result))).toEqual([
    "left",
    "shared",
    "left",
    "left",
  ]);
  expect([started, runs.size]).toEqual([["shared", "last"], 0]);
  const next = ask("next");
  await end("next");
  expect(await next.result).toBe("next");
});

test("a full queue refuses at once, and keeps room for what is on screen and for another user", async () => {
  const { ask, runs, started } = queue(6);
  for (const key of ["a", "b"]) ask(key, { urgent: false });
  expect(await ask("c", { urgent: false }).result).toContain("Too many previews");
  for (const key of ["d", "e", "a"]) ask(key);
  expect([await ask("f").result, runs.size]).toEqual([expect.stringContaining("Too many previews"), 4]);
  ask("bob's", { user: "bob" });
  await tick();
  expect(started).toEqual(["a", "bob's"]);
});

test("work whose process was ended for others' sake runs again once they have finished", async () => {
  const capacity = new Capacity({ pools: { processes: 600e6 } });
  const ticket = { user: "ada", number: 0, signal: new AbortController().signal, isUrgent: () => true };
  const other = await capacity.take({ kind: "office", user: "bob", signal: ticket.signal });
  let runs = 0;
  const result = runInLane(capacity, "picture", ticket, async () =>
    ++runs === 1 ? Promise.reject(new OutOfRoom()) : "drawn",
  );
  await tick();
  expect(runs).toBe(1);
  other[Symbol.dispose]();
  expect(await result).toBe("drawn");
});
