import { hash, randomBytes } from "node:crypto";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { z } from "zod";

export const sessionSeconds = 8 * 60 * 60;

const ActiveSession = z.object({ id: z.string(), username: z.string(), expiresAt: z.number() });
export type ActiveSession = z.infer<typeof ActiveSession>;

/** Only this is stored, so a copy of the database signs nobody in. */
function idOf(token: string): string {
  return hash("sha256", token);
}

export class Sessions implements Disposable {
  readonly #database: DatabaseSync;
  readonly #find: StatementSync;
  readonly #watched = new Map<string, { ended: AbortController; expiry: NodeJS.Timeout }>();

  constructor(database: DatabaseSync) {
    this.#database = database;
    this.#find = database.prepare(
      "SELECT token_hash AS id, username, expires_at AS expiresAt FROM sessions WHERE token_hash = ? AND expires_at > ?",
    );
  }

  /** Returns the new session's token. */
  start(username: string): string {
    const token = randomBytes(32).toString("base64url");
    this.#database.prepare("DELETE FROM sessions WHERE expires_at <= ?").run(Date.now());
    this.#database
      .prepare("INSERT INTO sessions (token_hash, username, expires_at) VALUES (?, ?, ?)")
      .run(idOf(token), username, Date.now() + sessionSeconds * 1000);
    return token;
  }

  find(token: string): ActiveSession | undefined {
    return ActiveSession.optional().parse(this.#find.get(idOf(token), Date.now()));
  }

  end({ id }: ActiveSession): void {
    this.#database.prepare("DELETE FROM sessions WHERE token_hash = ?").run(id);
    this.#release(id);
  }

  /** Aborts when the session is signed out or expires. It is for streams, which outlast the check of their request. */
  ended({ id, expiresAt }: ActiveSession): AbortSignal {
    if (!this.#find.get(id, Date.now())) return AbortSignal.abort();
    const watch = this.#watched.get(id) ?? {
      ended: new AbortController(),
      expiry: setTimeout(() => this.#release(id), expiresAt - Date.now()),
    };
    this.#watched.set(id, watch);
    return watch.ended.signal;
  }

  [Symbol.dispose](): void {
    for (const id of this.#watched.keys()) this.#release(id);
  }

  #release(id: string): void {
    const watch = this.#watched.get(id);
    this.#watched.delete(id);
    clearTimeout(watch?.expiry);
    watch?.ended.abort();
  }
}
