import type { DatabaseSync, SQLInputValue } from "node:sqlite";
import { z } from "zod";
import type { AuditPage, AuditQuery } from "../../contract/audit.ts";
import { displayName, nameToBytes } from "../../contract/names.ts";
import { shortageCodeOf } from "../resources/exhaustion.ts";
import { StoredPath, StoredTime } from "./rows.ts";

const maxRecords = 100_000;
const maxPathBytes = 4096;
const maxTextLength = 300;
/** A sync for each record would hold up every request. */
const flushMilliseconds = 500;
const retryMilliseconds = 10_000;
/** How many records wait in memory while the state folder takes no writes. */
const maxUnwritten = 10_000;
/** A player asks for one film in hundreds of ranges. */
const repeatMilliseconds = 60_000;

/** The part of a request that says who sent it. */
export interface Actor {
  ip: string | undefined;
  session: { username: string } | null;
}

export interface Deed {
  action: string;
  location?: string | undefined;
  path?: string | undefined;
  detail?: string | undefined;
}

const RecordRow = z.object({
  id: z.number(),
  time: StoredTime,
  username: z.string().nullable(),
  address: z.string(),
  action: z.string(),
  location: z.string().nullable(),
  path: StoredPath.nullable(),
  detail: z.string().nullable(),
});

function shortened(text: string | undefined): string | null {
  if (text === undefined) return null;
  const shown = displayName(text);
  return (shown.length > maxTextLength ? `${shown.slice(0, maxTextLength - 1)}…` : shown).toWellFormed();
}

/**
 * Who read, changed or restored what. It holds the newest `capacity` reads and failed sign-ins, which any visitor can
 * cause, and apart from those as many other records. So no flood of the former pushes out who deleted something.
 */
export class Audit implements Disposable {
  readonly #database: DatabaseSync;
  readonly #onError: (error: unknown) => void;
  readonly #capacity: number;
  readonly #pending: SQLInputValue[][] = [];
  /** The last read of each user at each address, oldest first. */
  readonly #lastReads = new Map<string, { deed: string; time: number }>();
  #timer: NodeJS.Timeout | undefined;
  #untilPruning = 0;

  constructor(database: DatabaseSync, onError: (error: unknown) => void, capacity = maxRecords) {
    this.#database = database;
    this.#onError = onError;
    this.#capacity = capacity;
  }

  record({ ip = "", session }: Actor, deed: Deed): void {
    const username = session?.username ?? null;
    if (this.#repeatsLastRead(JSON.stringify([username, ip]), deed)) return;
    const path = deed.path === undefined ? null : nameToBytes(deed.path).subarray(0, maxPathBytes);
    const { action, location, detail } = deed;
    this.#pending.push([Date.now(), username, shortened(ip), action, shortened(location), path, shortened(detail)]);
    this.#timer ??= setTimeout(() => this.#flush(), flushMilliseconds).unref();
  }

  list({ username, action, location, path, since, until, cursor, limit }: AuditQuery): AuditPage {
    this.#flush();
    const filters: [condition: string, ...values: (SQLInputValue | undefined)[]][] = [
      ["username = ?", username],
      ["action = ?", action],
      ["location = ?", location],
      ["time >= ?", since && Date.parse(since)],
      ["time <= ?", until && Date.parse(until)],
      ["id < ?", cursor && Number(cursor)],
    ];
    // "0" is the byte after "/".
    if (path)
      filters.push(["(path = ? OR (path > ? AND path < ?))", ...["", "/", "0"].map((end) => nameToBytes(path + end))]);
    const used = filters.filter(([, value]) => value !== undefined && value !== "");
    const where = ["1", ...used.map(([condition]) => condition)].join(" AND ");
    const rows = this.#database
      .prepare(`SELECT * FROM audit WHERE ${where} ORDER BY id DESC LIMIT ?`)
      .all(...used.flatMap(([, ...values]) => values.map((value) => value ?? null)), limit + 1);
    const records = z.array(RecordRow).parse(rows.slice(0, limit));
    const actions = this.#database.prepare("SELECT DISTINCT action FROM audit ORDER BY action").all();
    return {
      records,
      cursor: rows.length > limit ? String(records.at(-1)?.id) : null,
      actions: actions.map((row) => String(row.action)),
    };
  }

  [Symbol.dispose](): void {
    this.#flush();
    clearTimeout(this.#timer);
  }

  #repeatsLastRead(actor: string, deed: Deed): boolean {
    const now = Date.now();
    for (const [other, { time }] of this.#lastReads) {
      if (now - time < repeatMilliseconds) break;
      this.#lastReads.delete(other);
    }
    const text = JSON.stringify(deed);
    if (this.#lastReads.get(actor)?.deed === text) return true;
    this.#lastReads.delete(actor);
    if (deed.action === "read") this.#lastReads.set(actor, { deed: text, time: now });
    return false;
  }

  /** It reads the whole log, so it waits until that has grown by a twentieth. */
  #prune(): void {
    this.#untilPruning = this.#capacity / 20;
    for (const kind of ["IN", "NOT IN"].map((test) => `action ${test} ('read', 'sign-in-failed')`)) {
      const newestUnwanted = `SELECT id FROM audit NOT INDEXED WHERE ${kind} ORDER BY id DESC LIMIT 1 OFFSET ?`;
      this.#database.prepare(`DELETE FROM audit WHERE ${kind} AND id <= (${newestUnwanted})`).run(this.#capacity);
    }
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const rows = this.#pending.splice(0);
    if (rows.length === 0) return;
    try {
      const insert = this.#database.prepare("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)");
      this.#database.exec("BEGIN");
      for (const row of rows) insert.run(...row);
      this.#untilPruning -= rows.length;
      if (this.#untilPruning <= 0) this.#prune();
      this.#database.exec("COMMIT");
    } catch (error) {
      if (this.#database.isOpen && this.#database.isTransaction) this.#database.exec("ROLLBACK");
      this.#onError(error);
      if (shortageCodeOf(error)) this.#keepForRetry(rows);
    }
  }

  /** Past the bound, the oldest reads and failed sign-ins go first. */
  #keepForRetry(rows: SQLInputValue[][]): void {
    let excess = rows.length - maxUnwritten;
    const kept = rows.filter(([, , , action]) => !(action === "read" || action === "sign-in-failed") || excess-- <= 0);
    this.#pending.push(...kept.slice(-maxUnwritten));
    this.#timer = setTimeout(() => this.#flush(), retryMilliseconds).unref();
  }
}
