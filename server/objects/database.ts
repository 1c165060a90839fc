import { writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { DatabaseSync, type SQLInputValue, type StatementSync } from "node:sqlite";
import { z } from "zod";
import { messageOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { migrate } from "../settings/migrate.ts";
import { inTransaction } from "../settings/transaction.ts";
import { hasCode } from "../storage/system/reasons.ts";

/** Each takes the database from the format version that is its index to the next. Append; never edit. */
const migrations = [
  `CREATE TABLE buckets (name TEXT PRIMARY KEY, record TEXT NOT NULL) STRICT;
   CREATE TABLE versions (
     bucket TEXT NOT NULL,
     key BLOB NOT NULL,
     age INTEGER NOT NULL,
     kept TEXT,
     locked_until INTEGER,
     record TEXT NOT NULL,
     PRIMARY KEY (bucket, key, age)
   ) STRICT;
   CREATE INDEX versions_kept ON versions (kept) WHERE kept IS NOT NULL;
   CREATE INDEX versions_locked ON versions (bucket, key) WHERE locked_until IS NOT NULL;
   CREATE TABLE uploads (id TEXT PRIMARY KEY, bucket TEXT NOT NULL, key BLOB NOT NULL, record TEXT NOT NULL) STRICT;
   CREATE INDEX uploads_in_order ON uploads (bucket, key, id);
   CREATE TABLE parts (
     upload TEXT NOT NULL REFERENCES uploads (id) ON DELETE CASCADE,
     number INTEGER NOT NULL,
     name TEXT NOT NULL UNIQUE,
     record TEXT NOT NULL,
     PRIMARY KEY (upload, number)
   ) STRICT;`,
];

const Rows = z.array(z.object({ record: z.string() }));

/** The SQLite file of a catalog. A commit does not wait for the disk, which would hold up every request: `flush` does. */
export class Database implements Disposable {
  readonly #file: string | undefined;
  readonly #sqlite: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();

  /** Without a file, it is in memory. */
  constructor(file: string | undefined) {
    this.#file = file;
    using unlessOpen = new DisposableStack();
    try {
      // SQLite would make it readable by everyone. Opening one that exists would drop this process's lock on it.
      if (file !== undefined) createPrivately(file);
      this.#sqlite = unlessOpen.use(new DatabaseSync(file ?? ":memory:"));
      // The lock keeps a second server out, and spares the log its shared memory, which NFS lacks.
      this.#sqlite.exec("PRAGMA locking_mode = EXCLUSIVE");
      migrate(this.#sqlite, migrations);
      this.#sqlite.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE; COMMIT");
    } catch (error) {
      const why = messageOf(error).replace("database is locked", "another Salvor is using it");
      throw new SalvorError("BadRequest", `${displayName(file ?? "")} cannot be used: ${displayName(why)}.`);
    }
    unlessOpen.move();
  }

  statement(sql: string): StatementSync {
    return this.#statements.get(sql) ?? this.#prepare(sql);
  }

  #prepare(sql: string): StatementSync {
    const statement = this.#sqlite.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  /** The column `record` of each row. */
  texts(sql: string, ...values: SQLInputValue[]): string[] {
    return Rows.parse(this.statement(sql).all(...values)).map(({ record }) => record);
  }

  records<T>(schema: z.ZodType<T>, sql: string, ...values: SQLInputValue[]): T[] {
    return this.texts(sql, ...values).map((text) => schema.parse(JSON.parse(text)));
  }

  transaction(work: () => void): void {
    inTransaction(this.#sqlite, work);
  }

  /** Resolves when every commit so far is on disk. */
  async flush(): Promise<void> {
    if (this.#file === undefined) return;
    await using log = await open(`${this.#file}-wal`, "r+");
    await log.datasync();
  }

  [Symbol.dispose](): void {
    this.#sqlite.close();
  }
}

function createPrivately(file: string): void {
  try {
    writeFileSync(file, "", { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
}
