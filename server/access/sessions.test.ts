import { afterEach, assert, expect, test, vi } from "vitest";
import { Leases } from "./leases.ts";
import { Sessions, sessionSeconds } from "./sessions.ts";
import { openState } from "./state.ts";
import { Users } from "./users.ts";

afterEach(() => vi.useRealTimers());

test("a stream is told when its session expires, and also if that was before it asked", async () => {
  using state = openState(undefined);
  using leases = new Leases();
  await new Users(state, leases, ["password"]).ensureAdmin("secret");
  const sessions = new Sessions(state, leases);
  vi.useFakeTimers();
  const session = sessions.find(sessions.start("admin"));
  assert(session);

  const ended = sessions.ended(session);
  vi.advanceTimersByTime(sessionSeconds * 1000 - 1);
  expect(ended.aborted).toBe(false);
  vi.advanceTimersByTime(1);
  expect([ended.aborted, sessions.ended(session).aborted]).toEqual([true, true]);
});
