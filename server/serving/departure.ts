import type { ServerResponse } from "node:http";

/** Aborts once nobody waits for this response: it has been sent, or its client has left. */
export function whileOpen(response: ServerResponse): AbortSignal {
  if (response.closed) return AbortSignal.abort();
  const wanted = new AbortController();
  response.once("close", () => wanted.abort());
  return wanted.signal;
}
