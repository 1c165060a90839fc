/**
 * Mirrors follow the cluster (`cluster.ts`), each change queues the FileBrowsers that it concerns (`queue.ts`), and
 * `reconcile.ts` brings one FileBrowser's objects and status in line. All state is in the cluster: the process can be
 * killed at any point.
 */
import type { Logger } from "pino";
import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import { messageOf } from "../contract/errors.ts";
import { autoOpen } from "./auto-open.ts";
import { Cluster } from "./cluster.ts";
import type { Api } from "./kubernetes/api.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import { Lookups } from "./kubernetes/lookups.ts";
import type { Image } from "./objects/deployment.ts";
import type { OperatorPods } from "./objects/network-policy.ts";
import { type Outcome, Queue, type TurnEnd } from "./queue.ts";
import { type ReconcileContext, reconcile } from "./reconcile.ts";
import { Writer } from "./writer.ts";

export interface ControllerOptions {
  api: Api;
  log: Logger;
  image: Image;
  defaults: BrowserDefaults;
  /** Undefined is the whole cluster. */
  namespace: string | undefined;
  operatorPods?: OperatorPods | undefined;
  onTurn(turn: { outcome: Outcome; seconds: number }): void;
}

const concurrency = 16;
/** How often a namespace is asked for its auto-open label, where it can't be watched. */
const labelMilliseconds = 15_000;

export class Controller {
  readonly #options: ControllerOptions;
  /** Keys are "NAMESPACE/NAME" for a FileBrowser, and "NAMESPACE/" for the namespace's new clones. */
  readonly #queue = new Queue();
  readonly #cluster: Cluster;

  constructor(options: ControllerOptions) {
    this.#options = options;
    this.#cluster = new Cluster(options.namespace, {
      onBrowser: ({ namespace, name }) => this.#queue.add(`${namespace}/${name}`),
      onClones: (namespace) => this.#queue.add(`${namespace}/`),
    });
  }

  readonly browsers = (): FileBrowser[] => this.#cluster.browsers.all();
  readonly queueDepth = (): number => this.#queue.depth;

  /** Runs until `signal` aborts. Once only. */
  async run(signal: AbortSignal): Promise<void> {
    const { api, log, namespace, onTurn } = this.#options;
    const cluster = this.#cluster;
    const context = { ...this.#options, cluster, signal, writer: new Writer(api, log), lookups: new Lookups(api) };
    const following = cluster.mirrors.map((mirror) => mirror.follow(api, log, signal));
    // With half the mirrors filled, a claim would seem to be missing and its pod be removed.
    await Promise.all(cluster.mirrors.map((mirror) => mirror.filled));
    if (!signal.aborted)
      log.info(`Watching FileBrowsers in ${namespace ? `namespace ${namespace}` : "all namespaces"}.`);
    const work = async (key: string): Promise<TurnEnd> => {
      const start = performance.now();
      const end = await takeTurn(key, context);
      if (!key.endsWith("/")) onTurn({ outcome: end.outcome, seconds: (performance.now() - start) / 1000 });
      return end;
    };
    await Promise.all([this.#queue.run(work, concurrency, signal), ...following]);
  }
}

async function takeTurn(key: string, context: ReconcileContext): Promise<TurnEnd> {
  const [namespace = "", name = ""] = key.split("/");
  const { cluster, writer, log, signal } = context;
  try {
    if (name === "") {
      await autoOpen(namespace, context);
      return { outcome: "done", wakeAt: cluster.namespaces ? undefined : Date.now() + labelMilliseconds };
    }
    const browser = cluster.browsers.get({ namespace, name });
    if (browser && !browser.metadata.deletionTimestamp) return await reconcile(browser, context);
    writer.forget(key);
    return { outcome: "done" };
  } catch (error) {
    if (!signal.aborted) log.warn({ namespace, name }, `A turn failed, and will be retried: ${messageOf(error)}`);
    return { outcome: "retry" };
  }
}
