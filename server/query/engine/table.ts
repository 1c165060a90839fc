import type { DuckDBConnection } from "@duckdb/node-api";
import { fileColumn } from "../reading.ts";
import { listOf, literal } from "../sql-text.ts";
import { csvTable } from "./csv-table.ts";
import { columnsOf } from "./database.ts";
import { jsonTable } from "./json-table.ts";
import type { Task } from "./messages.ts";

async function select(connection: DuckDBConnection, { sources, reading }: Task): Promise<string> {
  if (reading.format === "parquet") {
    return `SELECT * FROM read_parquet(${listOf(sources.map(({ address }) => address))},
      union_by_name = true, hive_partitioning = false, filename = ${literal(fileColumn)})`;
  }
  const filled = sources.filter(({ isEmpty, layout }) => !isEmpty && layout?.names.length !== 0);
  if (filled.length === 0) return `SELECT '' AS _1, '' AS ${fileColumn} WHERE false`;
  return reading.format === "csv" ? csvTable(connection, filled, reading) : jsonTable(connection, filled, reading);
}

/** Makes the view S3Object, and answers the names of its columns. */
export async function createTable(connection: DuckDBConnection, task: Task): Promise<string[]> {
  const addresses = listOf(task.sources.map(({ address }) => address));
  const path = `${listOf(task.sources.map(({ name }) => name))}[list_position(${addresses}, ${fileColumn})]`;
  const columns = `* EXCLUDE (${fileColumn})${task.withFile ? `, ${path} AS ${fileColumn}` : ""}`;
  await connection.run(`CREATE VIEW S3Object AS SELECT ${columns} FROM (${await select(connection, task)})`);
  return columnsOf(connection, "FROM S3Object");
}
