import { expect, test } from "vitest";
import { Lender } from "./lender.ts";

test("an opening goes on for whoever still waits, ends when the last has left, and can be started again", async () => {
  const errors: unknown[] = [];
  await using lender = new Lender((error) => errors.push(error));
  const openings: AbortSignal[] = [];
  const never = (signal: AbortSignal) =>
    new Promise<never>((_, reject) => {
      openings.push(signal);
      signal.addEventListener("abort", reject);
    });
  const [first, second] = [new AbortController(), new AbortController()];
  const [one, other] = [lender.lend("a", never, first.signal), lender.lend("a", never, second.signal)];
  first.abort(new Error("gone"));
  await expect(one).rejects.toThrow("gone");
  expect(openings.map(({ aborted }) => aborted)).toEqual([false]);
  second.abort(new Error("gone too"));
  await expect(other).rejects.toThrow("gone too");
  expect(openings.map(({ aborted }) => aborted)).toEqual([true]);

  const value = new AsyncDisposableStack();
  using loan = await lender.lend("a", async () => value, new AbortController().signal);
  expect([loan.value === value, errors]).toEqual([true, []]);
});
