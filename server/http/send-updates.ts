import type { FastifyReply } from "fastify";
import type { z } from "zod";
import { eventStream } from "../events/stream.ts";
import { accessEnded } from "./credentials.ts";
import { whileWanted } from "./departure.ts";
import { streamed } from "./openapi.ts";

const type = "text/event-stream";

/** For a route's schema. */
export function updatesOf(schema: z.ZodType): object {
  return streamed("Server-sent events, each with this as its data.", [type], schema);
}

/** Streams what `source` yields. Its signal aborts when the client leaves, loses access, or the server stops. */
export function sendUpdates(
  reply: FastifyReply,
  stopping: AbortSignal,
  source: (signal: AbortSignal) => AsyncIterable<unknown>,
): FastifyReply {
  const signal = AbortSignal.any([whileWanted(reply), accessEnded(reply.request), stopping]);
  return reply
    .type(type)
    .headers({ "cache-control": "no-store, no-transform", "x-accel-buffering": "no" })
    .send(eventStream(source(signal), signal));
}
