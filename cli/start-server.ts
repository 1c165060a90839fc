import { tmpdir } from "node:os";
import { resolve } from "node:path";
import type { Logger } from "pino";
import { Registry } from "prom-client";
import { isCreatedBucket } from "../contract/bucket-names.ts";
import type { Config } from "../contract/config.ts";
import { SalvorError } from "../contract/errors.ts";
import { describeShortage } from "../contract/readiness.ts";
import { parseDuration } from "../contract/units.ts";
import { openAccess } from "../server/access/access.ts";
import type { KeyPair } from "../server/access/s3-keys.ts";
import { openState } from "../server/access/state.ts";
import { lockState } from "../server/access/state-lock.ts";
import { Connections } from "../server/connections/connections.ts";
import { EventHub } from "../server/events/hub.ts";
import { buildApp } from "../server/http/app.ts";
import { Listener, type ListenerOptions } from "../server/http/listener.ts";
import { Imports } from "../server/imports/imports.ts";
import type { Store } from "../server/objects/store.ts";
import { Outbound } from "../server/outbound/outbound.ts";
import { Capacity } from "../server/platform/capacity.ts";
import { laneWidths } from "../server/preview/lanes.ts";
import { Queries } from "../server/query/queries.ts";
import { RowJobs } from "../server/records/row-jobs.ts";
import { Sources } from "../server/records/sources.ts";
import { ResourceMonitor } from "../server/resources/monitor.ts";
import { Settings } from "../server/settings/settings.ts";
import { openLocations } from "../server/storage/locations.ts";
import { BucketJobs } from "../server/transfer/bucket/bucket-jobs.ts";
import { Handover } from "../server/transfer/handover.ts";
import { Jobs } from "../server/transfer/jobs.ts";
import { Webhooks } from "../server/webhooks/webhooks.ts";
import { startPreviews } from "./start-previews.ts";
import { checkStateIsApart } from "./state-folder.ts";

/** This file runs from cli/ as source, and from dist/cli/ once compiled. */
const builtUi = resolve(import.meta.dirname, import.meta.filename.endsWith(".ts") ? "../dist/ui" : "../ui");

/** Besides `stopTimeout`, for the server that this one replaces to stop its jobs. */
const lockWaitSeconds = 5;

export interface StartOptions {
  logger: Logger;
  /** Of admin. Left out: the one in the state folder, or else a generated one. */
  password?: string;
  oidcSecret?: string;
  /** Admin's key for the S3 protocol. */
  s3Key?: KeyPair | undefined;
  uiFolder?: string;
}

export interface RunningServer extends AsyncDisposable {
  /** Of the UI, with a slash at its end. */
  url: string;
  /** Of the S3 protocol, if it is served. */
  s3Url: string | undefined;
  generatedPassword: string | undefined;
}

/** Wires the server's parts together. What can refuse to start comes before what writes. */
export async function startServer(config: Config, options: StartOptions): Promise<RunningServer> {
  const { logger, password, uiFolder = builtUi } = options;
  const { basePath } = config;
  await using parts = new AsyncDisposableStack();

  const locations = parts.use(await openLocations(config));
  const sourceCount = locations.all.length + config.objectStores.length + config.databases.length;
  if (sourceCount === 0 && (config.state ?? config.buckets) === undefined) {
    throw new SalvorError("BadRequest", "There is nothing to serve. Name folders with --original and --restored.");
  }
  await checkStateIsApart(config, locations.directories);
  const listening: ListenerOptions = {
    tls: config.tls,
    graceSeconds: parseDuration(config.stopTimeout) ?? 0,
    onError: (error) => logger.error({ err: error }, "certificate not renewed"),
  };
  const listener = parts.use(await Listener.bind(config.host, config.port, listening));
  const s3Listener =
    config.s3Port === undefined
      ? undefined
      : parts.use(await Listener.bind(config.host, config.s3Port, { ...listening, isS3: true }));

  if (config.state !== undefined) parts.use(await lockState(config.state, listening.graceSeconds + lockWaitSeconds));
  const state = parts.use(openState(config.state));
  const resources = new ResourceMonitor(
    { "state-folder": config.state, "preview-cache": config.previews.cache, "temporary-folder": tmpdir() },
    (shortage) => logger.error(shortage, describeShortage(shortage)),
  );
  const settings = new Settings(state, config.settings);
  const outbound = parts.use(new Outbound({ allow: config.outbound?.allow, settings }));
  const connections = parts.use(
    new Connections({
      ...{ state, locations, outbound, config, environment: process.env },
      onError: (error, connection) => logger.warn({ err: error, connection }, "buckets not listed"),
    }),
  );
  const { services: access } = parts.use(
    openAccess(state, locations, config, {
      oidcSecret: options.oidcSecret,
      s3Key: options.s3Key,
      onError: (error) => logger.error({ err: error }, "audit records not written"),
    }),
  );
  const webhooks = parts.use(
    new Webhooks(state, outbound, { onError: (error) => logger.error({ err: error }, "webhook queue failed") }),
  );
  const imports = new Imports(outbound, config.huggingFaceUrl);
  const capacity = new Capacity({ kinds: laneWidths(config.previews.concurrency) });
  const events = new EventHub();
  const { previews, submissions, afterJob } = parts.use(startPreviews(config, capacity, locations, events, logger));
  const sources = parts.use(new Sources(locations, (error) => logger.error({ err: error }, "database not closed")));
  const stop = new AbortController();
  for (const database of config.databases) await sources.add(database, process.env, config.readOnly, stop.signal);
  let store: Store | undefined;
  const jobs: Jobs = parts.use(
    new Jobs(locations, {
      retentionSeconds: parseDuration(config.retention) ?? 0,
      instance: config.operator?.instance,
      bucketJobs: (context) => new BucketJobs(locations, state, context),
      concurrentTransfers: () => settings.current.concurrentTransfers,
      reopen: (recipe) => imports.reopen(recipe),
      onEvent(event) {
        events.publish(event);
        if (event.type === "job") afterJob(event.job, (limit) => jobs.results(event.job.id, { limit }));
      },
      onEntry: (event) => (store ? store.afterJob(event) : webhooks.announce(event)),
      wantsEntries: ({ info }) => webhooks.isWanted || isCreatedBucket(info.id),
      onError(error) {
        resources.note(error);
        logger.error({ err: error }, "job failed");
      },
    }),
  );

  if (s3Listener || config.buckets !== undefined) {
    const { openStore } = await import("../server/objects/store.ts");
    const onError = (error: unknown): void => logger.error({ err: error }, "housekeeping of buckets failed");
    store = parts.use(await openStore(config, { locations, jobs, webhooks, onError }));
  }
  const handover = parts.use(config.operator && new Handover(jobs, config.operator));

  const services = {
    capacity,
    sources,
    rowJobs: jobs.include((context) => new RowJobs(sources, context)),
    locations,
    connections,
    jobs,
    handover,
    previews,
    queries: new Queries(capacity),
    submissions,
    ...access,
    events,
    logger,
    basePath,
    uiFolder,
    settings,
    webhooks,
    resources,
    metrics: new Registry(),
    s3Endpoint: s3Listener && { port: s3Listener.port, url: config.s3Url ?? null },
  };
  const app = parts.use(await buildApp({ ...services, outbound, imports, stopping: stop.signal }));
  const generatedPassword = await access.users.ensureAdmin(password);
  await jobs.resumeOwn();
  listener.serve(app.routing);
  access.shares.markOlderLinks(stop.signal).catch((error: unknown) => {
    if (!stop.signal.aborted) logger.error({ err: error }, "share links not checked");
  });
  if (s3Listener && store) {
    const { buildS3App } = await import("../server/s3api/app.ts");
    const s3Services = { ...services, buckets: store.buckets, readOnly: config.readOnly };
    s3Listener.serve(buildS3App(s3Services, { domain: config.s3Domain, logger, metrics: services.metrics }));
  }

  // Disposal runs backwards: streams end, requests finish, and only then do the parts that they use go.
  parts.defer(async () => void (await Promise.all([listener, s3Listener].map((one) => one?.[Symbol.asyncDispose]()))));
  parts.defer(() => stop.abort());

  const running = parts.move();
  return {
    url: `${listener.origin}${basePath}/`,
    s3Url: s3Listener?.origin,
    generatedPassword,
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
