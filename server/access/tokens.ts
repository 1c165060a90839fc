import type { DatabaseSync, StatementSync } from "node:sqlite";
import { z } from "zod";
import { type ApiToken, type IssuedToken, type NewToken, Role } from "../../contract/access.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { Credential, Leases } from "./leases.ts";
import type { Permit } from "./permit.ts";
import { millisecondsOf, StoredTime } from "./rows.ts";
import { digestOf, newId, newSecret } from "./secrets.ts";

/** Lets a scanner for leaked secrets recognise one. */
const prefix = "salvor_";
const maxPerUser = 100;
const columns = "id, name, username, role, created_at AS created, expires_at AS expires, used_at AS lastUsed";

const TokenRow = z.object({
  id: z.string(),
  name: z.string(),
  username: z.string(),
  role: Role,
  created: StoredTime,
  expires: StoredTime.nullable(),
  lastUsed: StoredTime.nullable(),
});

/** API tokens: credentials for scripts, which last until they expire or are revoked. */
export class Tokens {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #find: StatementSync;

  constructor(database: DatabaseSync, leases: Leases) {
    this.#database = database;
    this.#leases = leases;
    this.#find = database.prepare(
      `SELECT ${columns} FROM tokens WHERE token_hash = ? AND (expires_at IS NULL OR expires_at > ?)`,
    );
  }

  issue(permit: Permit, { name, role = permit.role, expires }: NewToken): IssuedToken {
    permit.requireRole(role);
    const { username } = permit;
    this.#database.prepare("DELETE FROM tokens WHERE expires_at <= ?").run(Date.now());
    if (this.list(permit).filter((token) => token.username === username).length >= maxPerUser) {
      throw new SalvorError("Conflict", `You have ${maxPerUser} tokens. Revoke one first.`);
    }
    const token = prefix + newSecret();
    const row = this.#database
      .prepare(`INSERT INTO tokens VALUES (?, ?, ?, ?, ?, ?, ?, NULL) RETURNING ${columns}`)
      .get(newId(), digestOf(token), username, name, role, Date.now(), millisecondsOf(expires));
    return { ...TokenRow.parse(row), token };
  }

  find(secret: string): Credential | undefined {
    const now = Date.now();
    const token = TokenRow.optional().parse(this.#find.get(digestOf(secret), now));
    if (!token) return undefined;
    const { id, username, role, expires, lastUsed } = token;
    if (now - (millisecondsOf(lastUsed) ?? 0) > 60_000) this.#noteUse(id, now);
    return { kind: "token", id, username, role, expiresAt: millisecondsOf(expires) };
  }

  /** One's own, or for an admin everyone's. A narrowed token sees only itself. */
  list(permit: Permit): ApiToken[] {
    return this.#ofUser(permit).filter(({ username, id }) => permit.manages(username, id));
  }

  revoke(permit: Permit, id: string): ApiToken {
    const token = this.#ofUser(permit).find((one) => one.id === id);
    if (!token) throw new SalvorError("NotFound", "There is no such token. It may have been revoked already.");
    if (!permit.manages(token.username, id)) throw permit.tooNarrowTo("revoke another token");
    this.#database.prepare("DELETE FROM tokens WHERE id = ?").run(id);
    this.#leases.end(id);
    return token;
  }

  #ofUser(permit: Permit): ApiToken[] {
    const statement = `SELECT ${columns} FROM tokens WHERE (username = ? OR ?) AND (expires_at IS NULL OR expires_at > ?)
                       ORDER BY created_at DESC`;
    const rows = this.#database.prepare(statement).all(permit.username, Number(permit.hasRole("admin")), Date.now());
    return z.array(TokenRow).parse(rows);
  }

  #noteUse(id: string, now: number): void {
    try {
      this.#database.prepare("UPDATE tokens SET used_at = ? WHERE id = ?").run(now, id);
    } catch {
      // A full state volume must not stop a script from reading.
    }
  }
}
