import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setImmediate } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import { EventHub } from "./hub.ts";
import { eventStream, heartbeatMilliseconds } from "./stream.ts";

afterEach(() => vi.useRealTimers());

test("a quiet stream sends heartbeats until it ends", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const stop = new AbortController();
  const body = text(eventStream(new EventHub().subscribe(stop.signal), stop.signal));
  vi.advanceTimersByTime(2 * heartbeatMilliseconds);
  stop.abort();
  expect(await body).toBe(": connected\n\n: heartbeat\n\n: heartbeat\n\n");
  expect(vi.getTimerCount()).toBe(0);
});

test("a line break in an event cannot start another event", async () => {
  const body = eventStream(Readable.from(["a\n\ndata: b"]), new AbortController().signal);
  expect(await text(body)).toBe(': connected\n\ndata: "a\\n\\ndata: b"\n\n');
});

test("a client that does not read holds the source back, and closes it by leaving", async () => {
  let produced = 0;
  const closed = Promise.withResolvers<void>();
  async function* endless(): AsyncGenerator<string> {
    try {
      for (; produced < 10_000; produced++) yield "x".repeat(10_000);
    } finally {
      closed.resolve();
    }
  }
  const leave = new AbortController();
  eventStream(endless(), leave.signal);
  await setImmediate();
  leave.abort();
  await closed.promise;
  expect(produced).toBeLessThan(20);
});
