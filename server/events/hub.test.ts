import { expect, test } from "vitest";
import type { ServerEvent } from "../../contract/event.ts";
import { EventHub, maxBacklog } from "./hub.ts";

const removed = (id: string): ServerEvent => ({ type: "job-removed", id });

test("a slow subscriber gets one event for each job", async () => {
  const hub = new EventHub();
  const leave = new AbortController();
  const events = hub.subscribe(leave.signal);
  const first = events.next();
  for (const id of ["a", "b", "a", "b", "a", "c"]) hub.publish(removed(id));
  const received = [await first, await events.next(), await events.next()].map(({ value }) => value);
  expect(received).toEqual(["a", "b", "c"].map(removed));

  const last = events.next();
  leave.abort();
  expect(await last).toEqual({ done: true });
  expect(hub.subscriberCount).toBe(0);
});

test("a subscriber that falls too far behind is let go, and holds up no other", async () => {
  const hub = new EventHub();
  const { signal } = new AbortController();
  const [stalled, reading] = [hub.subscribe(signal), hub.subscribe(signal)];
  const only = stalled.next();
  for (let count = 0; count <= maxBacklog + 1; count++) {
    const next = reading.next();
    hub.publish(removed(`${count}`));
    expect((await next).value).toEqual(removed(`${count}`));
  }
  expect((await only).value).toEqual(removed("0"));
  expect(hub.subscriberCount).toBe(1);
  expect(await stalled.next()).toEqual({ done: true });
});
