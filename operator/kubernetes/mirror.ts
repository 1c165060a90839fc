import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { z } from "zod";
import { messageOf } from "../../contract/errors.ts";
import { backoff } from "../backoff.ts";
import { type Api, ApiRefusal, isRefusal } from "./api.ts";
import type { Kind, KubeObject } from "./kinds.ts";
import { Store } from "./store.ts";

const pageSize = "250";
const watchSeconds = 120;
const longestPause = 15_000;

const Version = z.object({ resourceVersion: z.string() });
const Versioned = z.object({ metadata: Version });
const Page = z.object({ metadata: Version.extend({ continue: z.string().optional() }), items: z.array(z.unknown()) });
const WatchEvent = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["ADDED", "MODIFIED", "DELETED"]), object: z.unknown() }),
  z.object({ type: z.literal("BOOKMARK"), object: Versioned }),
  z.object({ type: z.literal("ERROR"), object: z.object({ code: z.number(), message: z.string() }) }),
]);

interface MirrorOptions<T> {
  /** Left out: all. */
  namespace?: string | undefined;
  labelSelector?: string;
  /** Objects that fail this are dropped at once. It must not change in an object's life. */
  keeps?: (object: T) => boolean;
  onChange: (object: T) => void;
  /** The kind's API has come or gone. */
  onServedChange?: () => void;
}

/** A store that lists and then watches its kind, and starts over after any failure. */
export class Mirror<T extends KubeObject> extends Store<T> {
  readonly kind: Kind<T>;
  readonly #options: MirrorOptions<T>;
  readonly #firstList = Promise.withResolvers<void>();
  #served = false;

  constructor(kind: Kind<T>, options: MirrorOptions<T>) {
    super(options.onChange);
    this.kind = kind;
    this.#options = options;
  }

  /** Whether the cluster has this kind at all. */
  get served(): boolean {
    return this.#served;
  }

  /** Resolves when the first list is in, or `follow` has ended without one. */
  get filled(): Promise<void> {
    return this.#firstList.promise;
  }

  async follow(api: Api, parentLog: Logger, signal: AbortSignal): Promise<void> {
    const log = parentLog.child({ kind: this.kind.kind });
    for (let failures = 0; !signal.aborted; failures++) {
      try {
        await this.#list(api, log);
        for (;;) {
          await this.#watch(api, log);
          failures = 0;
          // A server that is shutting down ends every watch at once.
          await sleep(100, undefined, { signal });
        }
      } catch (error) {
        if (isRefusal(error, 404)) this.#fill([], "0", false);
        else if (isRefusal(error, 410)) log.info("The watch expired. Listing again.");
        else if (!signal.aborted) log.warn(`The watch failed, and will start over: ${messageOf(error)}`);
      }
      await sleep(backoff(failures, longestPause), undefined, { signal }).catch(() => undefined);
    }
    this.#firstList.resolve();
  }

  async #list(api: Api, log: Logger): Promise<void> {
    const { labelSelector } = this.#options;
    const objects: T[] = [];
    let page: z.infer<typeof Page> | undefined;
    do {
      const query = { labelSelector, limit: pageSize, continue: page?.metadata.continue };
      page = Page.parse(await api.list(this.kind, query, this.#options.namespace));
      objects.push(...page.items.flatMap((item) => this.#parse(item, log) ?? []));
    } while (page.metadata.continue);
    this.#fill(objects, page.metadata.resourceVersion, true);
  }

  #fill(objects: T[], version: string, served: boolean): void {
    this.listed(objects, version);
    if (served !== this.#served) {
      this.#served = served;
      this.#options.onServedChange?.();
    }
    this.#firstList.resolve();
  }

  async #watch(api: Api, log: Logger): Promise<void> {
    const query = { labelSelector: this.#options.labelSelector, resourceVersion: this.version };
    for await (const line of api.watch(this.kind, query, watchSeconds, this.#options.namespace)) {
      const event = WatchEvent.parse(line);
      if (event.type === "ERROR") throw new ApiRefusal(event.object.code, event.object.message);
      if (event.type === "BOOKMARK") {
        this.version = event.object.metadata.resourceVersion;
        continue;
      }
      const object = this.#parse(event.object, log);
      if (object) this.watched(object, { deleted: event.type === "DELETED" });
      else this.version = Versioned.parse(event.object).metadata.resourceVersion;
    }
  }

  /** One object that a newer CRD let through must not stop the others. */
  #parse(raw: unknown, log: Logger): T | undefined {
    const { data, error } = this.kind.schema.safeParse(raw);
    if (error) {
      const name = z.object({ metadata: z.object({ namespace: z.string(), name: z.string() }) }).safeParse(raw);
      log.warn({ ...name.data?.metadata }, `Ignoring an object of unknown shape: ${z.prettifyError(error)}`);
    }
    return data && (this.#options.keeps?.(data) ?? true) ? data : undefined;
  }
}
