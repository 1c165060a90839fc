import type { FastifyReply } from "fastify";

/** Aborts once nobody waits for this reply: it has been sent, or its client has left. */
export function whileWanted(reply: FastifyReply): AbortSignal {
  if (reply.raw.closed) return AbortSignal.abort();
  const wanted = new AbortController();
  reply.raw.once("close", () => wanted.abort());
  return wanted.signal;
}
