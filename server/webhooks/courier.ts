/**
 * Each webhook gets its events one at a time and in order, and waits for no other webhook. An event leaves the queue
 * only after it has been answered, so a kill can repeat some but loses none.
 */
import type { DatabaseSync } from "node:sqlite";
import { setTimeout } from "node:timers/promises";
import type { DeliveryResult } from "../../contract/webhook.ts";
import type { Outbound } from "../outbound/outbound.ts";
import { inTransaction } from "../settings/transaction.ts";
import { type Delivery, eventMessage } from "./message.ts";
import { post } from "./post.ts";
import type { Queue } from "./queue.ts";
import type { Subscription, Subscriptions } from "./subscriptions.ts";

const hour = 3_600_000;
const longestWait = 24 * hour;
/** Events between two writes of the database. */
const batchSize = 50;
/** These refuse the one message, which would otherwise hold up all that follow. */
const refusals = [400, 413, 422];

export const onTime = { failures: 0, retryAt: 0 };

/** 5 seconds after the first failure, and three times as long after each further one, up to an hour. */
export function backoffMilliseconds(failures: number): number {
  return Math.min(5000 * 3 ** (failures - 1), hour);
}

export interface CourierParts {
  database: DatabaseSync;
  subscriptions: Subscriptions;
  queue: Queue;
  outbound: Outbound;
  backoff: (failures: number) => number;
  onError: (error: unknown) => void;
}

export class Courier implements AsyncDisposable {
  readonly #parts: CourierParts;
  readonly #stop = new AbortController();
  /** `changed` ends a pause or a batch, so that the webhook is read again. */
  readonly #rounds = new Map<string, { changed: AbortController; ended?: Promise<void> }>();

  constructor(parts: CourierParts) {
    this.#parts = parts;
  }

  /** Delivers what waits for a webhook, unless that is under way. */
  start(id: string): void {
    if (this.#rounds.has(id) || this.#stop.signal.aborted) return;
    const round: { changed: AbortController; ended?: Promise<void> } = { changed: new AbortController() };
    this.#rounds.set(id, round);
    round.ended = this.#empty(id, round).catch(this.#parts.onError);
  }

  restart(id: string): void {
    this.#rounds.get(id)?.changed.abort();
    this.start(id);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await Promise.all([...this.#rounds.values()].map(({ ended }) => ended));
  }

  async #empty(id: string, round: { changed: AbortController }): Promise<void> {
    const { subscriptions, queue } = this.#parts;
    try {
      while (!this.#stop.signal.aborted) {
        round.changed = new AbortController();
        const signal = AbortSignal.any([this.#stop.signal, round.changed.signal]);
        const webhook = subscriptions.find(id);
        const batch = webhook?.definition.enabled ? queue.first(id, batchSize) : [];
        if (!webhook || !batch[0]) return;
        const pause = Math.min(webhook.retryAt - Date.now(), hour);
        if (batch[0].queuedAt < Date.now() - longestWait) queue.expire(id, Date.now() - longestWait);
        else if (pause > 0) await setTimeout(pause, undefined, { signal }).catch(() => undefined);
        else await this.#send(webhook, batch, signal);
      }
    } finally {
      this.#rounds.delete(id);
    }
  }

  async #send(webhook: Subscription, batch: Delivery[], changed: AbortSignal): Promise<void> {
    const { database, subscriptions, queue, outbound, backoff } = this.#parts;
    const target = { url: webhook.definition.url, secret: webhook.secret };
    const answered: { id: number; ok: boolean }[] = [];
    let last: DeliveryResult | undefined;
    let schedule = onTime;
    for (const delivery of batch) {
      const result = await post(outbound, target, eventMessage(webhook.id, delivery), this.#stop.signal);
      const isAnswered = result.ok || refusals.includes(result.status ?? 0);
      if (isAnswered) answered.push({ id: delivery.id, ok: result.ok });
      if (changed.aborted) break;
      last = result;
      if (isAnswered) continue;
      const failures = answered.length > 0 ? 1 : webhook.failures + 1;
      schedule = { failures, retryAt: Date.now() + backoff(failures) };
      break;
    }
    inTransaction(database, () => {
      for (const { id, ok } of answered) {
        if (ok) queue.delivered(id);
        else queue.giveUp(webhook.id, id);
      }
      if (last) subscriptions.note(webhook.id, last, schedule);
    });
  }
}
