import { appendFileSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { messageOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { isProcessResource, shortageCodeOf } from "../resources/exhaustion.ts";
import { migrate } from "../settings/migrate.ts";

/** Each takes the database from the format version that is its index to the next. Append; never edit. */
const migrations = [
  `CREATE TABLE users (
     name TEXT PRIMARY KEY,
     password_hash TEXT NOT NULL
   ) STRICT;
   CREATE TABLE sessions (
     token_hash TEXT PRIMARY KEY,
     username TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
     expires_at INTEGER NOT NULL
   ) STRICT;`,
  `CREATE TABLE settings (
     key TEXT PRIMARY KEY,
     value TEXT NOT NULL
   ) STRICT;
   CREATE TABLE webhooks (
     id TEXT PRIMARY KEY,
     definition TEXT NOT NULL,
     secret TEXT NOT NULL,
     last_result TEXT,
     dropped INTEGER NOT NULL DEFAULT 0,
     failures INTEGER NOT NULL DEFAULT 0,
     retry_at INTEGER NOT NULL DEFAULT 0
   ) STRICT;
   CREATE TABLE deliveries (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     webhook TEXT NOT NULL REFERENCES webhooks (id) ON DELETE CASCADE,
     event TEXT NOT NULL,
     queued_at INTEGER NOT NULL
   ) STRICT;
   CREATE INDEX deliveries_in_order ON deliveries (webhook, id);`,
  `ALTER TABLE users ADD COLUMN role TEXT NOT NULL DEFAULT 'admin';
   ALTER TABLE users ADD COLUMN limits TEXT NOT NULL DEFAULT 'null';
   ALTER TABLE users ADD COLUMN source TEXT NOT NULL DEFAULT 'password';
   ALTER TABLE users ADD COLUMN subject TEXT;
   ALTER TABLE users ADD COLUMN role_is_managed INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE users ADD COLUMN removed INTEGER NOT NULL DEFAULT 0;
   CREATE UNIQUE INDEX users_by_subject ON users (subject);
   CREATE TABLE tokens (
     id TEXT PRIMARY KEY,
     token_hash TEXT NOT NULL UNIQUE,
     username TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
     name TEXT NOT NULL,
     role TEXT NOT NULL,
     created_at INTEGER NOT NULL,
     expires_at INTEGER,
     used_at INTEGER
   ) STRICT;
   CREATE TABLE shares (
     id TEXT PRIMARY KEY,
     key TEXT NOT NULL UNIQUE,
     username TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
     location TEXT NOT NULL,
     location_name TEXT NOT NULL,
     path BLOB NOT NULL,
     type TEXT NOT NULL,
     created_at INTEGER NOT NULL,
     expires_at INTEGER,
     password_hash TEXT
   ) STRICT;
   CREATE TABLE audit (
     id INTEGER PRIMARY KEY,
     time INTEGER NOT NULL,
     username TEXT,
     address TEXT NOT NULL,
     action TEXT NOT NULL,
     location TEXT,
     path BLOB,
     detail TEXT
   ) STRICT;
   CREATE INDEX audit_by_action ON audit (action);`,
  `CREATE TABLE connections (
     name TEXT PRIMARY KEY,
     settings TEXT NOT NULL
   ) STRICT;
   CREATE TABLE known_buckets (
     connection TEXT PRIMARY KEY,
     buckets TEXT NOT NULL
   ) STRICT;
   CREATE TABLE bucket_jobs (
     id TEXT PRIMARY KEY,
     record TEXT NOT NULL
   ) STRICT;
   CREATE TABLE bucket_tasks (
     job TEXT NOT NULL,
     number INTEGER NOT NULL,
     task TEXT NOT NULL,
     done TEXT,
     undone TEXT,
     PRIMARY KEY (job, number)
   ) STRICT;`,
  "ALTER TABLE users ADD COLUMN narrowed_at INTEGER NOT NULL DEFAULT 0;",
  `CREATE TABLE s3_keys (
     access_key TEXT PRIMARY KEY,
     secret_key TEXT NOT NULL,
     username TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
     name TEXT NOT NULL,
     read_only INTEGER NOT NULL,
     created_at INTEGER NOT NULL,
     expires_at INTEGER,
     used_at INTEGER
   ) STRICT;`,
  `ALTER TABLE shares ADD COLUMN mark TEXT;
   ALTER TABLE shares ADD COLUMN token_id TEXT;
   ALTER TABLE shares ADD COLUMN by_name INTEGER NOT NULL DEFAULT 0;`,
];

/** Sessions that began while the state folder took no writes. They end with the process. */
const inMemory = `PRAGMA temp_store = MEMORY;
  CREATE TEMP TABLE unsaved_sessions (
    token_hash TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    expires_at INTEGER NOT NULL
  ) STRICT;`;

const reservedJournalBytes = 256 * 1024;

function privateFileIn(folder: string): string {
  const file = join(folder, "salvor.db");
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // SQLite would make it readable by everyone.
  writeFileSync(file, "", { flag: "a", mode: 0o600 });
  return file;
}

/** Even a DELETE needs room for its journal. With that room held, access can still be revoked on a full disk. */
function reserveJournal(folder: string): void {
  const journal = join(folder, "salvor.db-journal");
  const missing = reservedJournalBytes - (statSync(journal, { throwIfNoEntry: false })?.size ?? 0);
  try {
    // SQLite ignores a journal that begins with zeros.
    if (missing > 0) appendFileSync(journal, Buffer.alloc(missing), { mode: 0o600 });
  } catch (error) {
    if (!shortageCodeOf(error)) throw error;
  }
}

export function unusableState(folder: string, error: unknown): SalvorError {
  const code = shortageCodeOf(error);
  let advice = "Give --state another folder";
  if (code === "space" || code === "quota") advice = "Free up space or inodes there, or raise its quota";
  else if (code && isProcessResource(code)) advice = "Raise that limit";
  const message = `The state in ${displayName(folder)} cannot be used: ${displayName(messageOf(error))}. ${advice}.`;
  return new SalvorError("BadRequest", message, { cause: error });
}

/** The database of users and sessions: in `folder`, or in memory without one. */
export function openState(folder: string | undefined): DatabaseSync {
  let database: DatabaseSync | undefined;
  try {
    database = new DatabaseSync(folder === undefined ? ":memory:" : privateFileIn(folder), { timeout: 2000 });
    migrate(database, migrations);
    database.exec("PRAGMA main.journal_mode = PERSIST");
    database.exec(inMemory);
    if (folder !== undefined) reserveJournal(folder);
    return database;
  } catch (error) {
    database?.close();
    throw folder === undefined ? error : unusableState(folder, error);
  }
}
