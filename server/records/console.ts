import { SalvorError } from "../../contract/errors.ts";
import { type Cell, maxShownCharacters, type QueryResult } from "../../contract/records.ts";
import { counted } from "../../contract/units.ts";
import type { Copy } from "./engine.ts";

const consoleLimits = { seconds: 30, rows: 1000, characters: 8e6 };

const shown = (cell: Cell): Cell =>
  cell && cell.length > maxShownCharacters ? `${cell.slice(0, maxShownCharacters)}…` : cell;

/** The first rows of a user's query. */
export async function runQuery(
  copy: Copy,
  wanted: { database: string; sql: string },
  signal: AbortSignal,
  limits = consoleLimits,
): Promise<QueryResult> {
  const timeout = AbortSignal.timeout(limits.seconds * 1000);
  const result: QueryResult = { columns: [], rows: [], truncated: false };
  let characters = 0;
  try {
    for await (const { columns, rows } of copy.read(wanted, AbortSignal.any([signal, timeout]))) {
      result.columns = columns;
      for (const row of rows) {
        if (result.rows.length === limits.rows || characters > limits.characters) return { ...result, truncated: true };
        const cells = row.map(shown);
        result.rows.push(cells);
        for (const cell of cells) characters += cell?.length ?? 0;
      }
    }
    return result;
  } catch (error) {
    if (!timeout.aborted) throw error;
    const message = `The query was stopped after ${counted(limits.seconds, "second")}. Narrow it with WHERE or LIMIT.`;
    throw new SalvorError("BadRequest", message, { cause: error });
  }
}
