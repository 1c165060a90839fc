import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { type Delivery, Happening } from "./message.ts";

const Rows = z.array(z.object({ id: z.number(), event: z.string(), queuedAt: z.number() }));
const Count = z.object({ count: z.number() });

/** The events that each webhook has yet to get, oldest first. */
export class Queue {
  readonly #database: DatabaseSync;
  readonly #capacity: number;

  constructor(database: DatabaseSync, capacity: number) {
    this.#database = database;
    this.#capacity = capacity;
  }

  /** Where there is no room, the oldest go. */
  add(webhook: string, events: Happening[]): void {
    const insert = this.#database.prepare("INSERT INTO deliveries (webhook, event, queued_at) VALUES (?, ?, ?)");
    for (const event of events) insert.run(webhook, JSON.stringify(event), Date.now());
    const excess = this.length(webhook) - this.#capacity;
    if (excess <= 0) return;
    this.#drop(webhook, "id IN (SELECT id FROM deliveries WHERE webhook = :webhook ORDER BY id LIMIT :bound)", excess);
  }

  length(webhook: string): number {
    const query = this.#database.prepare("SELECT count(*) AS count FROM deliveries WHERE webhook = ?");
    return Count.parse(query.get(webhook)).count;
  }

  first(webhook: string, limit: number): Delivery[] {
    const rows = this.#database
      .prepare("SELECT id, event, queued_at AS queuedAt FROM deliveries WHERE webhook = ? ORDER BY id LIMIT ?")
      .all(webhook, limit);
    return Rows.parse(rows).map((row) => ({ ...row, event: Happening.parse(JSON.parse(row.event)) }));
  }

  delivered(id: number): void {
    this.#database.prepare("DELETE FROM deliveries WHERE id = ?").run(id);
  }

  giveUp(webhook: string, id: number): void {
    this.#drop(webhook, "id = :bound", id);
  }

  expire(webhook: string, before: number): void {
    this.#drop(webhook, "queued_at < :bound", before);
  }

  #drop(webhook: string, condition: string, bound: number): void {
    const { changes } = this.#database
      .prepare(`DELETE FROM deliveries WHERE webhook = :webhook AND ${condition}`)
      .run({ webhook, bound });
    if (changes > 0)
      this.#database.prepare("UPDATE webhooks SET dropped = dropped + ? WHERE id = ?").run(changes, webhook);
  }
}
