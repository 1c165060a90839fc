import { randomInt } from "node:crypto";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { z } from "zod";
import { firstUser } from "../../contract/access.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { IssuedS3Key, NewS3Key, S3Key } from "../../contract/s3.ts";
import type { Credential, Leases } from "./leases.ts";
import type { Permit } from "./permit.ts";
import { millisecondsOf, StoredTime } from "./rows.ts";

const maxPerUser = 100;
const columns = `access_key AS accessKey, name, username, read_only AS readOnly,
                 created_at AS created, expires_at AS expires, used_at AS lastUsed`;
const isLive = "(expires_at IS NULL OR expires_at > ?)";

const KeyRow = z.object({
  accessKey: z.string(),
  name: z.string(),
  username: z.string(),
  readOnly: z.number().transform(Boolean),
  created: StoredTime,
  expires: StoredTime.nullable(),
  lastUsed: StoredTime.nullable(),
});

const SecretRow = z.object({
  secret_key: z.string(),
  username: z.string(),
  read_only: z.number(),
  expires_at: z.number().nullable(),
  used_at: z.number().nullable(),
});

export interface KeyPair {
  accessKey: string;
  secretKey: string;
}

/** Letters and digits alone, which no shell, address or config file treats specially. */
function randomText(alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");
}

const capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** Keys for S3 clients. Checking a signature takes the secret itself, so it is stored whole, unlike a token. */
export class S3Keys {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #configured: KeyPair | undefined;
  readonly #find: StatementSync;

  /** `configured` comes from the environment. It is admin's, and is neither stored nor listed. */
  constructor(database: DatabaseSync, leases: Leases, configured: KeyPair | undefined) {
    this.#database = database;
    this.#leases = leases;
    this.#configured = configured;
    this.#find = database.prepare(`SELECT * FROM s3_keys WHERE access_key = ? AND ${isLive}`);
  }

  issue(permit: Permit, { name, readOnly, expires }: NewS3Key): IssuedS3Key {
    const { username } = permit;
    this.#database.prepare("DELETE FROM s3_keys WHERE expires_at <= ?").run(Date.now());
    if (this.list(permit).filter((key) => key.username === username).length >= maxPerUser) {
      throw new SalvorError("Conflict", `You have ${maxPerUser} S3 keys. Revoke one first.`);
    }
    const accessKey = `SALV${randomText(capitals, 16)}`;
    const secretKey = randomText(`${capitals}${capitals.toLowerCase().slice(0, 26)}`, 40);
    const mayOnlyRead = readOnly || !permit.hasRole("editor");
    const row = this.#database
      .prepare(`INSERT INTO s3_keys VALUES (?, ?, ?, ?, ?, ?, ?, NULL) RETURNING ${columns}`)
      .get(accessKey, secretKey, username, name, Number(mayOnlyRead), Date.now(), millisecondsOf(expires));
    return { ...KeyRow.parse(row), secretKey };
  }

  find(accessKey: string): { secretKey: string; credential: Credential } | undefined {
    const id = `s3:${accessKey}`;
    if (accessKey === this.#configured?.accessKey) {
      const { secretKey } = this.#configured;
      return { secretKey, credential: { kind: "key", id, username: firstUser, expiresAt: null } };
    }
    const found = this.#find.get(accessKey, Date.now());
    if (!found) return undefined;
    const row = SecretRow.parse(found);
    if (Date.now() - (row.used_at ?? 0) > 60_000) this.#noteUse(accessKey);
    const role = row.read_only ? "viewer" : "admin";
    return {
      secretKey: row.secret_key,
      credential: { kind: "key", id, username: row.username, role, expiresAt: row.expires_at },
    };
  }

  /** One's own, or for an admin everyone's. A narrowed token sees none. */
  list(permit: Permit): S3Key[] {
    return this.#ofUser(permit).filter(({ username }) => permit.manages(username));
  }

  revoke(permit: Permit, accessKey: string): S3Key {
    const key = this.#ofUser(permit).find((one) => one.accessKey === accessKey);
    if (!key) throw new SalvorError("NotFound", "There is no such S3 key. It may have been revoked already.");
    if (!permit.manages(key.username)) throw permit.tooNarrowTo("revoke an S3 key");
    this.#database.prepare("DELETE FROM s3_keys WHERE access_key = ?").run(accessKey);
    this.#leases.end(`s3:${accessKey}`);
    return key;
  }

  #noteUse(accessKey: string): void {
    try {
      this.#database.prepare("UPDATE s3_keys SET used_at = ? WHERE access_key = ?").run(Date.now(), accessKey);
    } catch {
      // A full state volume must not stop a client from reading.
    }
  }

  #ofUser(permit: Permit): S3Key[] {
    const statement = `SELECT ${columns} FROM s3_keys WHERE (username = ? OR ?) AND ${isLive} ORDER BY created_at DESC`;
    const rows = this.#database.prepare(statement).all(permit.username, Number(permit.hasRole("admin")), Date.now());
    return z.array(KeyRow).parse(rows);
  }
}
