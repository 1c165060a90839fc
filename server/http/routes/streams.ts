import type { FastifyReply, FastifyRequest } from "fastify";
import { ScanUpdate } from "../../../contract/change.ts";
import { ServerEvent } from "../../../contract/event.ts";
import { ChangesQuery } from "../../../contract/query.ts";
import { scanChanges } from "../../compare/scan.ts";
import { eventStream } from "../../events/stream.ts";
import type { Api, Services } from "../api.ts";
import { sessionOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { reportError } from "../errors.ts";
import { streamed } from "../openapi.ts";

const type = "text/event-stream";

/** The status has gone out by now, so a failure becomes the last update. */
async function* withFailureAsUpdate(
  updates: AsyncIterable<ScanUpdate>,
  request: FastifyRequest,
  signal: AbortSignal,
): AsyncGenerator<ScanUpdate> {
  let scanned = 0;
  try {
    for await (const update of updates) {
      scanned = update.scanned;
      yield update;
    }
  } catch (error) {
    signal.throwIfAborted();
    const { message } = reportError(error, request);
    yield { changes: [], problems: [], scanned, done: false, truncated: false, error: message };
  }
}

export function streamRoutes(api: Api, { locations, events, sessions, stopping }: Services): void {
  function send(reply: FastifyReply, source: (signal: AbortSignal) => AsyncIterable<unknown>): FastifyReply {
    const signal = AbortSignal.any([whileWanted(reply), sessions.ended(sessionOf(reply.request)), stopping]);
    return reply
      .type(type)
      .headers({ "cache-control": "no-store, no-transform", "x-accel-buffering": "no" })
      .send(eventStream(source(signal), signal));
  }

  api.get(
    "/changes",
    {
      schema: {
        tags: ["Changes"],
        operationId: "scanChanges",
        summary: "Compare a restore point with an original",
        querystring: ChangesQuery,
        response: { 200: streamed("Server-sent events, each with this as its data.", [type], ScanUpdate) },
      },
    },
    async (request, reply) => {
      const { from, to, ...options } = request.query;
      const [restored, original] = [locations.get(from), locations.get(to)];
      return send(reply, (signal) =>
        withFailureAsUpdate(scanChanges(restored, original, options, signal), request, signal),
      );
    },
  );

  api.get(
    "/events",
    {
      schema: {
        tags: ["Jobs"],
        operationId: "followEvents",
        summary: "Follow jobs as they change",
        description: "Nothing is replayed: connect, then list the jobs.",
        response: { 200: streamed("Server-sent events, each with this as its data.", [type], ServerEvent) },
      },
    },
    async (_request, reply) => send(reply, (signal) => events.subscribe(signal)),
  );
}
