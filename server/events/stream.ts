import { once } from "node:events";
import { PassThrough, type Readable } from "node:stream";

/** An OpenShift Route drops a connection that is idle for 30 seconds. */
export const heartbeatMilliseconds = 15_000;

/**
 * `events` as the body of a text/event-stream. The next event is asked for only when the reader has room for it.
 * The body ends with `events`, or when `signal` aborts.
 */
export function eventStream(events: AsyncIterable<unknown>, signal: AbortSignal): Readable {
  const body = new PassThrough();
  // A first comment sends the headers on their way, so that a client knows at once that it is connected.
  body.write(": connected\n\n");
  const heartbeat = setInterval(() => {
    if (!body.writableNeedDrain) body.write(": heartbeat\n\n");
  }, heartbeatMilliseconds);

  async function forward(): Promise<void> {
    try {
      for await (const event of events) {
        signal.throwIfAborted();
        if (!body.write(`data: ${JSON.stringify(event)}\n\n`)) await once(body, "drain", { signal });
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      clearInterval(heartbeat);
    }
    body.end();
  }

  forward().catch((error: Error) => body.destroy(error));
  return body;
}
