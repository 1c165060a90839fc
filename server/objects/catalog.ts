import { z } from "zod";
import { nameFromBytes, nameToBytes } from "../../contract/names.ts";
import type { Database } from "./database.ts";
import { rolledUp } from "./keys.ts";
import { lockedUntil } from "./locks.ts";
import { Part, Upload, Version } from "./model.ts";

const KeyRow = z.object({ key: z.instanceof(Uint8Array).transform(nameFromBytes) }).optional();

export interface KeyRange {
  prefix: string;
  delimiter: string;
  /** Only keys and common prefixes that sort after this. */
  after: string;
}

/** Sorts after every key that starts with `prefix`. */
function endOf(prefix: string): Buffer {
  return Buffer.concat([nameToBytes(prefix), Buffer.alloc(8, 0xff)]);
}

/** What one bucket's files cannot say themselves. */
export class Catalog {
  readonly #database: Database;
  readonly #bucket: string;

  constructor(database: Database, bucketId: string) {
    this.#database = database;
    this.#bucket = bucketId;
  }

  flush(): Promise<void> {
    return this.#database.flush();
  }

  /** Newest first. The disk may have moved on since: see history.ts. */
  versions(key: string): Version[] {
    const sql = "SELECT record FROM versions WHERE bucket = ? AND key = ? ORDER BY age DESC";
    return this.#database.records(Version, sql, this.#bucket, nameToBytes(key));
  }

  newest(key: string): Version | undefined {
    const sql = "SELECT record FROM versions WHERE bucket = ? AND key = ? ORDER BY age DESC LIMIT 1";
    return this.#database.records(Version, sql, this.#bucket, nameToBytes(key))[0];
  }

  save(key: string, versions: Version[]): void {
    const database = this.#database;
    const where = [this.#bucket, nameToBytes(key)];
    const stored = database.texts("SELECT record FROM versions WHERE bucket = ? AND key = ? ORDER BY age", ...where);
    database.transaction(() => {
      database
        .statement("DELETE FROM versions WHERE bucket = ? AND key = ? AND age >= ?")
        .run(...where, versions.length);
      for (const [age, version] of versions.toReversed().entries()) {
        const record = JSON.stringify(version);
        if (record === stored[age]) continue;
        const columns = [age, version.kept ?? null, lockedUntil(version) ?? null, record];
        database.statement("REPLACE INTO versions VALUES (?, ?, ?, ?, ?, ?)").run(...where, ...columns);
      }
    });
  }

  /** The keys that have versions or uploads, in order. A common prefix comes once, in place of its keys. */
  *keys(table: "versions" | "uploads", { prefix, delimiter, after }: KeyRange): Generator<string> {
    const sql = `SELECT key FROM ${table} WHERE bucket = ? AND key >= ? AND key < ? ORDER BY key LIMIT 1`;
    const past = (key: string): Uint8Array => {
      const group = key.startsWith(prefix) && rolledUp(key, prefix, delimiter);
      return group ? endOf(group) : nameToBytes(`${key}\0`);
    };
    let from = Buffer.compare(past(after), nameToBytes(prefix)) > 0 ? past(after) : nameToBytes(prefix);
    for (;;) {
      const row = KeyRow.parse(this.#database.statement(sql).get(this.#bucket, from, endOf(prefix)));
      if (!row) return;
      yield rolledUp(row.key, prefix, delimiter) ?? row.key;
      from = past(row.key);
    }
  }

  /** A key at or below `path` whose latest version is locked. */
  lockedKey(path: string): string | undefined {
    const sql = `SELECT key FROM versions AS one INDEXED BY versions_locked
                 WHERE bucket = ?1 AND locked_until > ?2 AND key >= ?3 AND key < ?4 AND NOT EXISTS
                   (SELECT 1 FROM versions WHERE bucket = ?1 AND key = one.key AND age > one.age) LIMIT 1`;
    const between = (from: string, to: Uint8Array): string | undefined =>
      KeyRow.parse(this.#database.statement(sql).get(this.#bucket, Date.now(), nameToBytes(from), to))?.key;
    const inside = path === "" ? "" : `${path}/`;
    return between(path, nameToBytes(`${path}\0`)) ?? between(inside, endOf(inside));
  }

  /** Whether any version or delete marker is stored that no file in the bucket stands for. */
  get hasHistory(): boolean {
    const sql = "SELECT 1 FROM versions WHERE bucket = ? AND (kept IS NOT NULL OR record ->> 'isMarker') LIMIT 1";
    return this.#database.statement(sql).get(this.#bucket) !== undefined;
  }

  clear(): void {
    for (const table of ["versions", "uploads"]) {
      this.#database.statement(`DELETE FROM ${table} WHERE bucket = ?`).run(this.#bucket);
    }
  }

  addUpload(upload: Upload): void {
    const values = [upload.id, this.#bucket, nameToBytes(upload.key), JSON.stringify(upload)];
    this.#database.statement("INSERT INTO uploads VALUES (?, ?, ?, ?)").run(...values);
  }

  upload(id: string): Upload | undefined {
    return this.#database.records(
      Upload,
      "SELECT record FROM uploads WHERE bucket = ? AND id = ?",
      this.#bucket,
      id,
    )[0];
  }

  /** Oldest first. */
  uploads(key: string): Upload[] {
    const sql = "SELECT record FROM uploads WHERE bucket = ? AND key = ? ORDER BY id";
    return this.#database.records(Upload, sql, this.#bucket, nameToBytes(key));
  }

  removeUpload(id: string): void {
    this.#database.statement("DELETE FROM uploads WHERE id = ?").run(id);
  }

  parts(uploadId: string, after = 0, limit = -1): Part[] {
    const sql = "SELECT record FROM parts WHERE upload = ? AND number > ? ORDER BY number LIMIT ?";
    return this.#database.records(Part, sql, uploadId, after, limit);
  }

  savePart(uploadId: string, part: Part): void {
    const values = [uploadId, part.number, part.name, JSON.stringify(part)];
    this.#database.statement("REPLACE INTO parts VALUES (?, ?, ?, ?)").run(...values);
  }
}
