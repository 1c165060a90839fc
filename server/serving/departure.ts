import type { ServerResponse } from "node:http";
import { hasLeft } from "./socket.ts";

/** Aborts once nobody waits for this response: it has been sent, or its client has left. */
export function whileOpen(response: ServerResponse): AbortSignal {
  if (response.closed) return AbortSignal.abort();
  const wanted = new AbortController();
  response.once("close", () => wanted.abort());
  return wanted.signal;
}

/** Call it just before a change is made. If the client has left, this closes the response and throws. */
export function requirePresent(response: ServerResponse): void {
  if (!response.closed && !hasLeft(response.req.socket)) return;
  response.destroy();
  throw new Error("The client has left.");
}
