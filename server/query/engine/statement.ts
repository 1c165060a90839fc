import type { DuckDBConnection } from "@duckdb/node-api";
import { z } from "zod";
import { formatBytes } from "../../../contract/units.ts";
import { QueryError } from "../failure.ts";
import { literal } from "../sql-text.ts";
import { factsOf } from "./database.ts";
import type { Report, Row, Task } from "./messages.ts";

const batchBytes = 256 * 1024;

const Parsed = z.object({
  error_type: z.string().optional(),
  error_message: z.string().optional(),
  statements: z.array(z.unknown()).default([]),
});

/** Some others write, as enable_logging does, and DuckDB lets them write wherever it may read. */
const tableFunctions = ["range", "generate_series", "unnest", "json_each", "json_tree"];
const Call = z.object({ function: z.object({ function_name: z.string() }) });

function refuseOtherFunctions(_key: string, node: unknown): unknown {
  if (!(node instanceof Object && "type" in node && node.type === "TABLE_FUNCTION")) return node;
  if (tableFunctions.includes(Call.safeParse(node).data?.function.function_name.toLowerCase() ?? "")) return node;
  throw new QueryError("confined", `After FROM, a query can have S3Object and only ${tableFunctions.join(", ")}.`);
}

/** DuckDB's own parser decides, and it runs nothing to do so. It serializes no statement but a SELECT. */
async function requireOneSelect(connection: DuckDBConnection, sql: string): Promise<void> {
  const [tree = ""] = await factsOf(connection, `SELECT json_serialize_sql(${literal(sql)})`);
  const { error_type, error_message, statements } = Parsed.parse(JSON.parse(tree, refuseOtherFunctions));
  if (error_type === "parser") throw new QueryError("syntax", `The SQL is not valid: ${error_message}`);
  if (statements.length === 1) return;
  throw new QueryError("statement", "Only one SELECT can be run here. Try SELECT * FROM S3Object LIMIT 100.");
}

export async function* runStatement(connection: DuckDBConnection, sql: string, task: Task): AsyncGenerator<Report> {
  if (sql.includes("\0")) throw new QueryError("syntax", "The SQL holds a zero byte. Write chr(0) for it.");
  await requireOneSelect(connection, sql);
  const prepared = await connection.prepare(sql);
  const columns = Array.from({ length: prepared.columnCount }, (_, at) => ({
    name: prepared.columnName(at),
    type: prepared.columnType(at).alias ?? String(prepared.columnType(at)),
  }));
  // DuckDB writes the cells, so no number passes through one of JavaScript's.
  const cells = columns.map(({ type }, at) => {
    if (type === "JSON" && task.cells === "text") {
      return `CASE WHEN json_type(#${at + 1}) = 'VARCHAR' THEN #${at + 1} ->> '$' ELSE CAST(#${at + 1} AS VARCHAR) END`;
    }
    const asJson = type !== "JSON" && (task.cells === "json" || /^(STRUCT|MAP)|\]$/.test(type));
    return `CAST(${asJson ? `to_json(#${at + 1})` : `#${at + 1}`} AS VARCHAR)`;
  });
  const limit = task.maxRows === undefined ? "" : `LIMIT ${task.maxRows}`;
  const result = await connection.stream(`SELECT ${cells.join()} FROM query(${literal(sql)}) ${limit}`);
  yield { columns };

  for await (const chunk of result) {
    let rows: Row[] = [];
    let bytes = 0;
    for (const values of chunk.getRows()) {
      const row = values.map((value) => (value === null ? null : String(value)));
      const size = row.reduce((sum, cell) => sum + Buffer.byteLength(cell ?? ""), 0);
      if (size > task.limits.rowBytes) {
        const most = formatBytes(task.limits.rowBytes);
        throw new QueryError("row", `A row of the result is larger than ${most}. Select fewer or shorter columns.`);
      }
      rows.push(row);
      bytes += size;
      if (bytes < batchBytes) continue;
      yield { rows };
      [rows, bytes] = [[], 0];
    }
    if (rows.length > 0) yield { rows };
  }
}
