/**
 * The operator. Mirrors follow the cluster (`cluster.ts`), each change queues the FileBrowsers that it concerns
 * (`queue.ts`), and `reconcile.ts` brings one FileBrowser's objects and status in line. All state is in the cluster:
 * the process can be killed at any point.
 */
import { setMaxListeners } from "node:events";
import { pino } from "pino";
import { messageOf } from "../contract/errors.ts";
import { mirrorCluster } from "./cluster.ts";
import { connect } from "./connect.ts";
import type { Image } from "./objects/deployment.ts";
import { type Outcome, Queue } from "./queue.ts";
import { type ReconcileContext, reconcile } from "./reconcile.ts";
import { Writer } from "./writer.ts";

const concurrency = 8;

/** Runs until `signal` aborts. */
export async function runOperator(image: Image, signal: AbortSignal): Promise<void> {
  const log = pino({ base: null, timestamp: pino.stdTimeFunctions.isoTime });
  setMaxListeners(0, signal);
  const api = await connect(signal);
  const queue = new Queue();
  const cluster = mirrorCluster(({ namespace, name }) => queue.add(`${namespace}/${name}`));
  const context = { api, cluster, image, log, writer: new Writer(api, log) };

  const mirrors = Object.values(cluster);
  const following = mirrors.map((mirror) => mirror.follow(api, log, signal));
  // With half the mirrors filled, a claim would seem to be missing and its pod be removed.
  await Promise.all(mirrors.map((mirror) => mirror.filled));
  log.info({ image: image.name }, "Watching FileBrowsers in all namespaces.");
  await Promise.all([queue.run((key) => takeTurn(key, context, signal), concurrency, signal), ...following]);
  log.info("Stopped.");
}

async function takeTurn(key: string, context: ReconcileContext, signal: AbortSignal): Promise<Outcome> {
  const [namespace = "", name = ""] = key.split("/");
  const browser = context.cluster.browsers.get({ namespace, name });
  if (!browser || browser.metadata.deletionTimestamp) {
    context.writer.forget(key);
    return "done";
  }
  try {
    return await reconcile(browser, context);
  } catch (error) {
    if (!signal.aborted) context.log.warn({ namespace, name }, `Could not write the status: ${messageOf(error)}`);
    return "retry";
  }
}
