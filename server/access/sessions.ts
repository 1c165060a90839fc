import type { DatabaseSync, StatementSync } from "node:sqlite";
import { z } from "zod";
import { shortageCodeOf } from "../resources/exhaustion.ts";
import type { Credential, Leases } from "./leases.ts";
import { digestOf, newSecret } from "./secrets.ts";

export const sessionSeconds = 8 * 60 * 60;

const SessionRow = z.object({ id: z.string(), username: z.string(), expiresAt: z.number() }).optional();

export class Sessions {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #find: StatementSync;

  constructor(database: DatabaseSync, leases: Leases) {
    this.#database = database;
    this.#leases = leases;
    this.#find = database.prepare(
      `SELECT token_hash AS id, username, expires_at AS expiresAt
       FROM (SELECT * FROM sessions UNION ALL SELECT * FROM unsaved_sessions) WHERE token_hash = ? AND expires_at > ?`,
    );
  }

  /** Returns the new session's token. A full state folder must not keep people from their files. */
  start(username: string): string {
    const token = newSecret();
    try {
      this.#insert("sessions", token, username);
    } catch (error) {
      if (!shortageCodeOf(error)) throw error;
      this.#insert("unsaved_sessions", token, username);
    }
    return token;
  }

  find(token: string): Credential | undefined {
    const row = SessionRow.parse(this.#find.get(digestOf(token), Date.now()));
    return row && { kind: "session", ...row };
  }

  end({ id }: Credential): void {
    const { changes } = this.#database.prepare("DELETE FROM unsaved_sessions WHERE token_hash = ?").run(id);
    if (changes === 0) this.#database.prepare("DELETE FROM sessions WHERE token_hash = ?").run(id);
    this.#leases.end(id);
  }

  ended(credential: Credential): AbortSignal {
    return this.#leases.ended(credential);
  }

  #insert(table: "sessions" | "unsaved_sessions", token: string, username: string): void {
    this.#database.prepare(`DELETE FROM ${table} WHERE expires_at <= ?`).run(Date.now());
    this.#database
      .prepare(`INSERT INTO ${table} (token_hash, username, expires_at) VALUES (?, ?, ?)`)
      .run(digestOf(token), username, Date.now() + sessionSeconds * 1000);
  }
}
