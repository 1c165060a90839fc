/** Rows as INSERT statements. Every value is a quoted text, which its column's type reads back exactly. */
import type { Batch } from "../engine.ts";
import { qualifiedName, quoteName, quoteText, type Table } from "./catalog.ts";

/** The rest of the text forms mean the same under any settings. */
const preamble = "SET client_encoding = 'UTF8';\nSET lc_monetary = 'C';\n";

/** Without `table`, they go into "result". */
export async function* inserts(batches: AsyncIterable<Batch>, table?: Table): AsyncGenerator<string> {
  const target = table ? qualifiedName(table) : quoteName("result");
  const overriding = table?.columns.some(({ identity }) => identity === "always") ? " OVERRIDING SYSTEM VALUE" : "";
  const isWritten = (_: unknown, index: number): boolean => !table?.columns[index]?.isGenerated;
  // It waits for the first batch, so that a statement that fails does so before any output.
  let lead = preamble;
  for await (const { columns, rows } of batches) {
    const names = columns.filter(isWritten).map(({ name }) => quoteName(name));
    const statements = rows.map((row) => {
      if (names.length === 0) return `INSERT INTO ${target} DEFAULT VALUES;\n`;
      const values = row.filter(isWritten).map((cell) => quoteText(cell).trimStart());
      return `INSERT INTO ${target} (${names.join(", ")})${overriding} VALUES (${values.join(", ")});\n`;
    });
    yield lead + statements.join("");
    lead = "";
  }
}
