import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";

const VersionRow = z.object({ user_version: z.number() });

/** Brings a database to the newest format. One in a newer format than that is refused, untouched. */
export function migrate(database: DatabaseSync, migrations: string[]): void {
  const version = VersionRow.parse(database.prepare("PRAGMA user_version").get()).user_version;
  if (version > migrations.length) {
    throw new Error(`a newer Salvor wrote it, in format ${version}, and this one reads up to ${migrations.length}`);
  }
  if (version === migrations.length) return;
  database.exec(`BEGIN; ${migrations.slice(version).join("\n")} PRAGMA user_version = ${migrations.length}; COMMIT;`);
}
