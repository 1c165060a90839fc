import type { FastifyRequest } from "fastify";
import { ScanUpdate } from "../../../contract/change.ts";
import { ServerEvent } from "../../../contract/event.ts";
import { ChangesQuery } from "../../../contract/query.ts";
import { comparablePaths } from "../../access/comparable.ts";
import type { Permit } from "../../access/permit.ts";
import { scanChanges } from "../../compare/scan.ts";
import { createComparePool } from "../../compare/walk.ts";
import { Pools } from "../../storage/threads/pools.ts";
import { asSeenBy, mayShow } from "../../transfer/visibility.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf, permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { reportError } from "../errors.ts";
import { sendUpdates, updatesOf } from "../send-updates.ts";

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

/** `shown` holds the jobs that a limited user may know of. That any other was removed is none of their business. */
async function* eventsFor(
  permit: Permit,
  shown: Set<string>,
  events: AsyncIterable<ServerEvent>,
): AsyncGenerator<ServerEvent> {
  for await (const event of events) {
    if (event.type === "preview") {
      if (permit.covers(event.preview.location, event.preview.path)) yield event;
    } else if (event.type === "job-removed") {
      if (shown.delete(event.id) || !permit.isLimited) yield event;
    } else if (mayShow(permit, event.job)) {
      shown.add(event.job.id);
      yield { ...event, job: asSeenBy(permit, event.job) };
    }
  }
}

export function streamRoutes(api: Api, { locations, jobs, events, stopping }: Services): void {
  const pools = new Pools(createComparePool);
  api.addHook("onClose", () => pools[Symbol.asyncDispose]());

  api.get(
    "/changes",
    {
      schema: {
        tags: ["Changes"],
        operationId: "scanChanges",
        summary: "Compare a restore point with an original",
        querystring: ChangesQuery,
        response: { 200: updatesOf(ScanUpdate) },
      },
    },
    async (request, reply) => {
      const { from, to, ...options } = request.query;
      const seen = locationsOf(request);
      const paths = await comparablePaths(
        permitOf(request),
        [seen.get(from), seen.get(to)],
        options.path,
        whileWanted(reply),
      );
      // The fast walk needs the volumes themselves. `paths` keeps it within the user's limits.
      const [restored, original] = [locations.get(from), locations.get(to)];
      return sendUpdates(reply, stopping, (signal) =>
        withFailureAsUpdate(scanChanges(restored, original, { ...options, paths }, signal, pools), request, signal),
      );
    },
  );

  api.get(
    "/events",
    {
      schema: {
        tags: ["Jobs"],
        operationId: "followEvents",
        summary: "Follow jobs and submitted previews as they change",
        description: "Nothing is replayed: connect, then list the jobs.",
        response: { 200: updatesOf(ServerEvent) },
      },
    },
    async (request, reply) => {
      const permit = permitOf(request);
      const known = permit.isLimited ? (await jobs.listQuickly()).jobs.filter((job) => mayShow(permit, job)) : [];
      const shown = new Set(known.map(({ id }) => id));
      return sendUpdates(reply, stopping, (signal) => eventsFor(permit, shown, events.subscribe(signal)));
    },
  );
}
