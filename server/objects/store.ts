/**
 * Buckets of plain files. `history.ts` says how a file and the catalog add up to an object, `created-bucket.ts` and
 * `volume-bucket.ts` how each kind of bucket is written. This file opens the parts and keeps house.
 */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bucketNameOf } from "../../contract/bucket-names.ts";
import type { Config } from "../../contract/config.ts";
import { parseDuration } from "../../contract/units.ts";
import type { OpenLocations } from "../storage/locations.ts";
import { openRoot } from "../storage/volume/root.ts";
import type { Jobs } from "../transfer/jobs.ts";
import { eventNameOf, type Happening } from "../webhooks/message.ts";
import type { Webhooks } from "../webhooks/webhooks.ts";
import { Buckets } from "./buckets.ts";
import { Database } from "./database.ts";
import { Disk } from "./disk/disk.ts";
import { happeningOf, routesOf } from "./notifications.ts";
import { sweep } from "./sweep.ts";
import { Yard } from "./yard.ts";

const sweepMilliseconds = 3_600_000;

export interface StoreOptions {
  locations: OpenLocations;
  jobs: Jobs;
  webhooks: Webhooks;
  onError(error: unknown): void;
}

export interface Store extends AsyncDisposable {
  buckets: Buckets;
  /** To be told of each file that a job made or removed. */
  afterJob(event: Happening): Promise<void>;
}

async function keepHouse(
  chores: () => (() => Promise<void>)[],
  onError: (error: unknown) => void,
  signal: AbortSignal,
): Promise<void> {
  const report = (error: unknown): void => void (signal.aborted || onError(error));
  const round = async (): Promise<void> => {
    for (const chore of chores()) await chore().catch(report);
  };
  while (!signal.aborted) {
    await round().catch(report);
    await sleep(sweepMilliseconds, undefined, { signal, ref: false }).catch(report);
  }
}

export async function openStore(config: Config, { locations, jobs, webhooks, onError }: StoreOptions): Promise<Store> {
  await using parts = new AsyncDisposableStack();
  const database = parts.use(new Database(config.state && join(config.state, "objects.db")));
  let created: { yard: Yard; database: Database } | undefined;
  if (config.buckets !== undefined) {
    await Yard.prepare(config.buckets);
    const yard = new Yard(parts.use(await openRoot(config.buckets)).root);
    created = { yard, database: parts.use(new Database(yard.catalogFile)) };
  }
  const announce = (event: Happening): void => {
    const bucket = buckets.find(bucketNameOf(event.location));
    const rules = bucket?.location.info.id === event.location ? bucket.settings.notifications : undefined;
    webhooks.announce(event, routesOf(rules ?? [], event.path, eventNameOf(event)));
  };
  const buckets: Buckets = parts.use(
    new Buckets({
      ...{ locations, jobs, database, created, onError, readOnly: config.readOnly, disk: parts.use(new Disk()) },
      retentionSeconds: parseDuration(config.retention) ?? 0,
      onEvent: (event) => announce(happeningOf(event)),
    }),
  );

  const closing = new AbortController();
  const { signal } = closing;
  const chores = (): (() => Promise<void>)[] => [
    async () => created?.yard.sweep(created.database, signal),
    ...buckets.all().map((bucket) => () => sweep(bucket, signal)),
  ];
  const housekeeping = keepHouse(chores, onError, signal);
  parts.defer(async () => {
    closing.abort();
    await housekeeping;
  });

  const open = parts.move();
  return {
    buckets,
    async afterJob(event) {
      if (signal.aborted) return webhooks.announce(event);
      announce(event);
      const bucket = buckets.find(bucketNameOf(event.location));
      // That makes a version of the new file, or a delete marker.
      if (bucket?.location.info.id === event.location && bucket.isVersioned(event.path)) await bucket.tidy(event.path);
    },
    [Symbol.asyncDispose]: () => open.disposeAsync(),
  };
}
