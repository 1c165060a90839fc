import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Registry } from "prom-client";
import type { Access } from "../access/access.ts";
import type { Connections } from "../connections/connections.ts";
import type { EventHub } from "../events/hub.ts";
import type { Imports } from "../imports/imports.ts";
import type { Outbound } from "../outbound/outbound.ts";
import type { Capacity } from "../platform/capacity.ts";
import type { Previews } from "../preview/previews.ts";
import type { Submissions } from "../preview/submissions.ts";
import type { Queries } from "../query/queries.ts";
import type { RowJobs } from "../records/row-jobs.ts";
import type { Sources } from "../records/sources.ts";
import type { ResourceMonitor } from "../resources/monitor.ts";
import type { Settings } from "../settings/settings.ts";
import type { Locations } from "../storage/locations.ts";
import type { Handover } from "../transfer/handover.ts";
import type { Jobs } from "../transfer/jobs.ts";
import type { Webhooks } from "../webhooks/webhooks.ts";

/** Fastify, with handlers typed by their routes' zod schemas. */
export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** All that the routes work with. */
export interface Services extends Access {
  capacity: Capacity;
  locations: Locations;
  connections: Connections;
  jobs: Jobs;
  sources: Sources;
  rowJobs: RowJobs;
  /** Only in a pod of the operator's. */
  handover: Handover | undefined;
  previews: Previews;
  queries: Queries;
  submissions: Submissions;
  events: EventHub;
  settings: Settings;
  outbound: Outbound;
  webhooks: Webhooks;
  imports: Imports;
  /** Where the S3 protocol is served, if it is. */
  s3Endpoint: { port: number; url: string | null } | undefined;
  resources: ResourceMonitor;
  metrics: Registry;
  logger: FastifyBaseLogger;
  /** "" or "/name", with no slash at its end. */
  basePath: string;
  uiFolder: string;
  /** Aborts when the server begins to stop. */
  stopping: AbortSignal;
}
