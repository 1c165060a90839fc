import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { ConnectionRequest } from "../../contract/connection.ts";

const SettingsRow = z.object({ settings: z.string() });
const BucketsRow = z.object({ buckets: z.string() });

/** The connections that admins added, and the buckets that each connection had when it last answered. */
export class ConnectionStore {
  readonly #state: DatabaseSync;

  constructor(state: DatabaseSync) {
    this.#state = state;
  }

  all(): ConnectionRequest[] {
    const rows = this.#state.prepare("SELECT settings FROM connections ORDER BY name").all();
    return rows.map((row) => ConnectionRequest.parse(JSON.parse(SettingsRow.parse(row).settings)));
  }

  save(settings: ConnectionRequest): void {
    this.#state.prepare("REPLACE INTO connections VALUES (?, ?)").run(settings.name, JSON.stringify(settings));
  }

  remove(name: string): void {
    this.#state.prepare("DELETE FROM connections WHERE name = ?").run(name);
    this.#state.prepare("DELETE FROM known_buckets WHERE connection = ?").run(name);
  }

  bucketsOf(name: string): string[] {
    const row = this.#state.prepare("SELECT buckets FROM known_buckets WHERE connection = ?").get(name);
    return row ? z.array(z.string()).parse(JSON.parse(BucketsRow.parse(row).buckets)) : [];
  }

  saveBuckets(name: string, buckets: string[]): void {
    this.#state.prepare("REPLACE INTO known_buckets VALUES (?, ?)").run(name, JSON.stringify(buckets));
  }
}
