import { randomUUID } from "node:crypto";
import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import { DeliveryResult, WebhookInput } from "../../contract/webhook.ts";
import { type Happening, newSecret } from "./message.ts";

const Json = z.string().transform((text): unknown => JSON.parse(text));

const Subscription = z.object({
  id: z.string(),
  definition: Json.pipe(WebhookInput),
  secret: z.string(),
  lastResult: Json.pipe(DeliveryResult).nullable(),
  dropped: z.number(),
  /** Tries in a row that failed. */
  failures: z.number(),
  retryAt: z.number(),
});
export type Subscription = z.output<typeof Subscription>;

const select =
  "SELECT id, definition, secret, last_result AS lastResult, dropped, failures, retry_at AS retryAt FROM webhooks";

export function wants({ enabled, events, location, prefix, suffix }: WebhookInput, event: Happening): boolean {
  const isThere = location === null || location === event.location;
  return (
    enabled && isThere && events.includes(event.type) && event.path.startsWith(prefix) && event.path.endsWith(suffix)
  );
}

/** The stored webhooks. */
export class Subscriptions {
  readonly #database: DatabaseSync;

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  all(): Subscription[] {
    return z.array(Subscription).parse(this.#database.prepare(`${select} ORDER BY rowid`).all());
  }

  find(id: string): Subscription | undefined {
    return Subscription.optional().parse(this.#database.prepare(`${select} WHERE id = ?`).get(id));
  }

  get(id: string): Subscription {
    const found = this.find(id);
    if (!found)
      throw new SalvorError("NotFound", "There is no such webhook. It may have been deleted: reload the list.");
    return found;
  }

  add(definition: WebhookInput): Subscription {
    const id = randomUUID();
    this.#database
      .prepare("INSERT INTO webhooks (id, definition, secret) VALUES (?, ?, ?)")
      .run(id, JSON.stringify(definition), newSecret());
    return this.get(id);
  }

  redefine(id: string, definition: WebhookInput): void {
    this.#database
      .prepare("UPDATE webhooks SET definition = ?, failures = 0, retry_at = 0 WHERE id = ?")
      .run(JSON.stringify(definition), id);
  }

  note(id: string, result: DeliveryResult, { failures, retryAt }: Pick<Subscription, "failures" | "retryAt">): void {
    this.#database
      .prepare("UPDATE webhooks SET last_result = ?, failures = ?, retry_at = ? WHERE id = ?")
      .run(JSON.stringify(result), failures, retryAt, id);
  }

  remove(id: string): void {
    this.#database.prepare("DELETE FROM webhooks WHERE id = ?").run(id);
  }
}
