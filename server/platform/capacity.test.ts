import { setImmediate as tick } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Capacity, type Claim } from "./capacity.ts";
import { type KindName, workKinds } from "./work-kinds.ts";

const signal = new AbortController().signal;

/** As many as one user can get without waiting. */
function takeAll(capacity: Capacity, kind: KindName, user: string): Disposable[] {
  const place = capacity.tryTake({ kind, user });
  return place ? [place, ...takeAll(capacity, kind, user)] : [];
}

test.each(Object.keys(workKinds))("a user who takes all the %s that they can leaves room for another", (kind) => {
  const capacity = new Capacity();
  expect(takeAll(capacity, kind, "ada").length).toBeGreaterThan(0);
  expect(takeAll(capacity, kind, "bob").length).toBeGreaterThan(0);
});

test.each(Object.keys(workKinds))("a request with the largest body still has room for its %s", (kind) => {
  const capacity = new Capacity();
  const places = [{ kind: "body", bytes: 1e9 }, { kind }].map((claim) => capacity.tryTake({ ...claim, user: "ada" }));
  expect(places).not.toContain(undefined);
});

test.each(["comparison", "download", "members"] as const)("a user with every %s can still plan a restore", (kind) => {
  const capacity = new Capacity();
  takeAll(capacity, kind, "ada");
  expect(takeAll(capacity, "plan", "ada")).toHaveLength(1);
  expect(takeAll(capacity, "download", "bob").length).toBeGreaterThan(0);
});

test("kinds that share a pool never take more than it together", () => {
  const capacity = new Capacity({ pools: { work: 100e6 } });
  let bytes = 0;
  for (let user = 0; user < 20; user++) {
    for (const kind of ["comparison", "archive", "download"] as const) {
      bytes += takeAll(capacity, kind, `${user}`).length * workKinds[kind].bytes;
    }
  }
  expect(bytes).toBeGreaterThan(100e6 - workKinds.download.bytes);
  expect(bytes).toBeLessThanOrEqual(100e6);
});

test("users take turns, however many each has waiting", async () => {
  const capacity = new Capacity({ kinds: { search: { atOnce: 1 } } });
  const order: string[] = [];
  await Promise.all(
    ["ada", "ada", "ada", "ada", "bob", "bob"].map(async (user) => {
      using _place = await capacity.take({ kind: "search", user, signal });
      order.push(user);
      await tick();
    }),
  );
  expect(order).toEqual(["ada", "ada", "bob", "ada", "bob", "ada"]);
});

test("a full queue refuses, and a wait that is left or too long frees its place in it", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const capacity = new Capacity({ kinds: { search: { atOnce: 1, waiting: 1 } } });
  const claim: Claim = { kind: "search", user: "ada", signal };
  const place = await capacity.take(claim);
  const leaving = new AbortController();
  const left = capacity.take({ ...claim, signal: leaving.signal });
  await expect(capacity.take(claim)).rejects.toMatchObject({
    kind: "TooManyRequests",
    message: "The server has no room for more searches. You have 1 under way. Try again shortly.",
  });
  leaving.abort(new Error("left"));
  await expect(left).rejects.toThrow("left");

  const late = capacity.take(claim);
  vi.advanceTimersByTime(25_000);
  await expect(late).rejects.toThrow("no room");
  place[Symbol.dispose]();
  place[Symbol.dispose]();
  expect(takeAll(capacity, "search", "ada")).toHaveLength(1);
});
