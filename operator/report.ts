/** Writes a FileBrowser's status, and an Event for each new reason in it. */
import { isDeepStrictEqual } from "node:util";
import type { CoreV1Event } from "@kubernetes/client-node";
import type { Logger } from "pino";
import { messageOf } from "../contract/errors.ts";
import type { Condition, FileBrowserStatus } from "../contract/resource.ts";
import type { Cluster } from "./cluster.ts";
import type { Api } from "./kubernetes/api.ts";
import { type FileBrowser, kinds } from "./kubernetes/kinds.ts";
import { objectName } from "./objects/metadata.ts";

interface ReportContext {
  api: Api;
  cluster: Cluster;
  log: Logger;
}

/** The API server keeps conditions in the order in which they first came. */
function comparable({ conditions = [], ...fields }: FileBrowserStatus = {}): object {
  return { fields, conditions: new Set(conditions) };
}

export async function report(browser: FileBrowser, status: FileBrowserStatus, context: ReportContext): Promise<void> {
  if (isDeepStrictEqual(comparable(status), comparable(browser.status))) return;
  const { api, cluster, log } = context;
  const { apiVersion, kind, schema } = kinds.browser;
  const { namespace, name, uid } = browser.metadata;
  // The UID keeps this status off a new FileBrowser of the same name.
  const body = { apiVersion, kind, metadata: { namespace, name, uid }, status };
  cluster.browsers.written(schema.parse(await api.apply(kinds.browser, browser.metadata, body, "status")));

  const known = new Set(browser.status?.conditions?.map(({ reason }) => reason));
  const news = status.conditions?.filter(({ reason }) => !known.has(reason));
  for (const condition of new Map(news?.map((one) => [one.reason, one])).values()) {
    log.info({ kind, namespace, name, reason: condition.reason }, condition.message);
    await api
      .create(kinds.event, namespace, buildEvent(browser, condition))
      .catch((error: unknown) => log.warn({ namespace, name }, `Could not record an Event: ${messageOf(error)}`));
  }
}

function buildEvent(browser: FileBrowser, { type, reason, message }: Condition): CoreV1Event {
  const { apiVersion, kind } = kinds.browser;
  const { namespace, name, uid } = browser.metadata;
  const now = new Date();
  return {
    apiVersion: "v1",
    kind: "Event",
    metadata: { generateName: `${objectName(browser).name}-` },
    involvedObject: { apiVersion, kind, namespace, name, uid },
    type: type === "Stalled" || type === "Degraded" || reason === "Unschedulable" ? "Warning" : "Normal",
    reason,
    message,
    source: { component: "salvor" },
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
}
