import type { FastifyReply } from "fastify";
import { whileOpen } from "../serving/departure.ts";

/** Aborts once nobody waits for this reply: it has been sent, or its client has left. */
export function whileWanted(reply: FastifyReply): AbortSignal {
  return whileOpen(reply.raw);
}
