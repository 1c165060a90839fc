import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { type Lane, PreviewQueue } from "./queue.ts";

function watched(protocol = "http/1.1") {
  const queue = new PreviewQueue(protocol);
  const started: string[] = [];
  const ask = (name: string, lane: Lane, isOnScreen = () => true) => {
    const stop = new AbortController();
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const work = () => {
      started.push(name);
      return promise;
    };
    const outcome = queue.run({ lane, isOnScreen }, stop.signal, work).catch((error: Error) => error.name);
    return { finish: resolve, fail: reject, abort: () => stop.abort(), outcome };
  };
  return { started, ask };
}

test.each([
  ["http/1.1", "slow other other photo"],
  ["h2", "slow slow other other other photo photo photo"],
])("over %s, previews that never end leave room for a photo", async (protocol, expected) => {
  const { started, ask } = watched(protocol);
  for (const lane of ["slow", "other", "photo"] as const) for (let count = 0; count < 3; count++) ask(lane, lane);
  await settle();
  expect(started.join(" ")).toBe(expected);
  ask("viewer", "viewer");
  await settle();
  expect(started.at(-1)).toBe("viewer");
});

test("a place goes to what is on screen by then, also after a failure, and never to what has left", async () => {
  const { started, ask } = watched();
  let scrolled = false;
  ask("below", "slow", () => false);
  const first = ask("first", "slow");
  const gone = ask("gone", "slow");
  ask("scrolled to", "slow", () => scrolled);
  await settle();
  scrolled = true;
  gone.abort();
  first.fail(new RangeError());
  await settle();
  expect(started).toEqual(["first", "scrolled to"]);
  expect([await first.outcome, await gone.outcome]).toEqual(["RangeError", "AbortError"]);
});
