import type { DatabaseSync } from "node:sqlite";
import { withKnownPassword, withoutPassword } from "../../contract/preferences.ts";
import type { DeliveryResult, NewWebhook, Webhook, WebhookInput } from "../../contract/webhook.ts";
import type { Outbound } from "../outbound/outbound.ts";
import { inTransaction } from "../settings/transaction.ts";
import { backoffMilliseconds, Courier, onTime } from "./courier.ts";
import { type Happening, type Route, testMessage } from "./message.ts";
import { post } from "./post.ts";
import { Queue } from "./queue.ts";
import { type Subscription, Subscriptions, wants } from "./subscriptions.ts";

export interface WebhooksOptions {
  onError: (error: unknown) => void;
  /** How many events may wait for one webhook. */
  capacity?: number;
  backoff?: (failures: number) => number;
}

/** A job announces all of its entries at once. They are stored this many at a time. */
const mostUnstored = 5000;

export class Webhooks implements AsyncDisposable {
  readonly #database: DatabaseSync;
  readonly #outbound: Outbound;
  readonly #onError: (error: unknown) => void;
  readonly #subscriptions: Subscriptions;
  readonly #queue: Queue;
  readonly #courier: Courier;
  readonly #unstored: { event: Happening; routes: Route[] }[] = [];

  /** It goes on with what the last process left in the queue. */
  constructor(database: DatabaseSync, outbound: Outbound, options: WebhooksOptions) {
    const { onError, capacity = 100_000, backoff = backoffMilliseconds } = options;
    this.#database = database;
    this.#outbound = outbound;
    this.#onError = onError;
    this.#subscriptions = new Subscriptions(database);
    this.#queue = new Queue(database, capacity);
    this.#courier = new Courier({
      database,
      outbound,
      backoff,
      onError,
      subscriptions: this.#subscriptions,
      queue: this.#queue,
    });
    for (const { id } of this.#subscriptions.all()) this.#courier.start(id);
  }

  list(): Webhook[] {
    this.#store();
    return this.#subscriptions.all().map((subscription) => this.#describe(subscription));
  }

  has(id: string): boolean {
    return this.#subscriptions.find(id) !== undefined;
  }

  /** Whether any webhook would hear of an event. */
  get isWanted(): boolean {
    return this.#subscriptions.all().some(({ definition }) => definition.enabled);
  }

  async add(definition: WebhookInput): Promise<NewWebhook> {
    await this.#outbound.check(definition.url);
    const added = this.#subscriptions.add(definition);
    return { ...this.#describe(added), secret: added.secret };
  }

  /** What waits is tried again at once. */
  async change(id: string, definition: WebhookInput): Promise<Webhook> {
    const url = withKnownPassword(definition.url, this.#subscriptions.get(id).definition.url);
    if (definition.enabled) await this.#outbound.check(url);
    this.#subscriptions.redefine(id, { ...definition, url });
    this.#courier.restart(id);
    return this.#describe(this.#subscriptions.get(id));
  }

  remove(id: string): void {
    this.#subscriptions.remove(this.#subscriptions.get(id).id);
    this.#courier.restart(id);
  }

  /** A test that gets through also ends the pause after a failure. */
  async test(id: string, signal: AbortSignal): Promise<DeliveryResult> {
    const { definition, secret } = this.#subscriptions.get(id);
    const message = testMessage(definition.location ?? "salvor");
    const result = await post(this.#outbound, { url: definition.url, secret }, message, signal);
    signal.throwIfAborted();
    this.#subscriptions.note(id, result, result.ok ? onTime : this.#subscriptions.get(id));
    if (result.ok) this.#courier.restart(id);
    return result;
  }

  /** Never throws: a webhook's trouble is not the job's. */
  announce(event: Happening, routes: Route[] = []): void {
    const count = this.#unstored.push({ event, routes });
    if (count >= mostUnstored) this.#store();
    else if (count === 1) setImmediate(() => this.#store());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#courier[Symbol.asyncDispose]();
    this.#store();
  }

  #store(): void {
    const events = this.#unstored.splice(0);
    if (events.length === 0) return;
    try {
      for (const { id, definition } of this.#subscriptions.all()) {
        const wanted = events.flatMap(({ event, routes }) => {
          const route = definition.enabled && routes.find(({ webhook }) => webhook === id);
          return route ? { ...event, rule: route.rule } : wants(definition, event) ? event : [];
        });
        if (wanted.length === 0) continue;
        inTransaction(this.#database, () => this.#queue.add(id, wanted));
        this.#courier.start(id);
      }
    } catch (error) {
      this.#onError(error);
    }
  }

  #describe({ id, definition, lastResult, dropped }: Subscription): Webhook {
    const url = withoutPassword(definition.url);
    return { id, ...definition, url, lastResult, dropped, waiting: this.#queue.length(id) };
  }
}
