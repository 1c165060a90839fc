import { expect, test } from "vitest";
import { withEvent, withList, withoutSpeeds } from "./job-list.ts";
import { outcomeOf, stateOf, titleOf } from "./job-words.ts";

const at = (count, server = "first") => ({ server, count });
const job = (id, state, revision, more = {}) => ({
  ...{ id, state, revision, kind: "restore", createdAt: `2025-05-28T09:00:0${id}Z`, paths: ["a"], pathCount: 1 },
  ...{ name: null, undo: null, restored: 0, replaced: 0, deleted: 0, bytes: 0, keptBytes: 0, actions: [] },
  ...more,
});
const list = (revision, ...jobs) => ({ jobs, all: { revision, count: jobs.length, keptBytes: 0 } });
const states = ({ jobs }) => jobs.map(({ id, state }) => `${id} ${state}`);
const event = (one) => ({ type: "job", job: one });

test("an event that comes after a later list changes nothing", () => {
  const known = withList(undefined, list(at(9), job(1, "done", at(9))));
  expect(states(withEvent(known, event(job(1, "running", at(7)))))).toEqual(["1 done"]);
  expect(states(withEvent(known, event(job(2, "queued", at(8)))))).toEqual(["1 done"]);
  expect(states(withEvent(known, event(job(1, "undoing", at(10)))))).toEqual(["1 undoing"]);
});

test("a list that comes after later events takes none of them back", () => {
  const stale = list(at(5), job(2, "running", at(5)), job(1, "done", at(5)));
  const events = [event(job(2, "done", at(6))), event(job(3, "queued", at(7))), { type: "job-removed", id: 1 }];
  const known = events.reduce(withEvent, withList(undefined, stale));
  expect(states(withList(known, stale))).toEqual(["3 queued", "2 done"]);
});

test("a server that has restarted is believed, though it counts from nothing", () => {
  const known = withList(undefined, list(at(900), job(1, "running", at(900))));
  const next = at(0, "second");
  expect(states(withList(known, list(next, job(1, "interrupted", next))))).toEqual(["1 interrupted"]);
});

test("a lost connection keeps how far a job was, and drops its speed", () => {
  const progress = { percent: 40, bytesPerSecond: 5, secondsLeft: 3 };
  const { jobs } = withoutSpeeds(withList(undefined, list(at(1), job(1, "running", at(1), { progress }))));
  expect(jobs[0].progress).toEqual({ percent: 40, bytesPerSecond: 0, secondsLeft: null });
});

test("the words tell a job from its undo, and a count from a guess", () => {
  const undo = { removed: 0, returned: 0, left: 0 };
  const stopped = job(1, "interrupted", at(1), { undo });
  expect([stateOf(stopped)[1], outcomeOf(stopped)]).toEqual(["Undo interrupted", "Nothing had been taken back yet"]);
  expect(titleOf(job(1, "queued", at(1), { undo }))).toBe("Undoing the restore of a");
  expect(outcomeOf(job(1, "interrupted", at(1), { unsettled: true }))).toMatch(/^How far it got is not known/);
  expect(outcomeOf(job(1, "interrupted", at(1), { unsettled: true, restored: 2 }))).toMatch(/2 items.*perhaps more/);
});
