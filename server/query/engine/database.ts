import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { listOf } from "../sql-text.ts";
import type { Task } from "./messages.ts";

/** The rest is for Node, and for what DuckDB does not count. */
const countedShare = 0.6;

/** A database that reads the task's files and nothing else. See "Securing DuckDB" in its manual. */
export async function openDatabase({ sources, limits, integerDivision }: Task): Promise<DuckDBConnection> {
  const instance = await DuckDBInstance.create(":memory:", {
    threads: String(limits.threads),
    memory_limit: `${Math.floor(limits.memoryBytes * countedShare)}B`,
    temp_directory: "",
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    allow_community_extensions: "false",
    allow_persistent_secrets: "false",
    enable_external_file_cache: "false",
  });
  const connection = await instance.connect();
  await connection.run(`
    SET TimeZone = 'UTC';
    SET integer_division = ${integerDivision};
    SET allowed_paths = ${listOf(sources.map(({ address }) => address))};
    SET enable_external_access = false;
    SET lock_configuration = true`);
  return connection;
}

export async function columnsOf(connection: DuckDBConnection, select: string): Promise<string[]> {
  const prepared = await connection.prepare(select);
  return Array.from({ length: prepared.columnCount }, (_, at) => prepared.columnName(at));
}

/** The one row of an aggregate, as text. */
export async function factsOf(connection: DuckDBConnection, select: string): Promise<string[]> {
  const [row = []] = (await connection.runAndReadAll(select)).getRows();
  return row.map((value) => String(value ?? ""));
}
