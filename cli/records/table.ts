import { SalvorError } from "../../contract/errors.ts";
import type { TableName } from "../../contract/records.ts";
import type { Copy } from "../../server/records/engine.ts";

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const maxNamed = 20;

function spellings({ schema, table }: TableName): string[] {
  const names = [table, quoted(table)];
  return [...names, ...[schema, quoted(schema)].flatMap((prefix) => names.map((name) => `${prefix}.${name}`))];
}

/** `typed` may have its schema, and quotes as in SQL. Case counts only where two tables differ in nothing else. */
export function chooseTable(tables: TableName[], typed: string): TableName {
  const matching = (fold: (name: string) => string): TableName[] =>
    tables.filter((table) => spellings(table).some((name) => fold(name) === fold(typed)));
  const exact = matching((name) => name);
  const found = exact.length > 0 ? exact : matching((name) => name.toLowerCase());
  const inPublic = found.filter(({ schema }) => schema === "public");
  const [chosen, rival] = inPublic.length === 1 ? inPublic : found;
  if (chosen && !rival) return { database: chosen.database, schema: chosen.schema, table: chosen.table };
  const names = (chosen ? found : tables).map(({ schema, table }) => `${schema}.${table}`);
  const list = names.slice(0, maxNamed).join(", ") + (names.length > maxNamed ? " and more" : "");
  if (chosen) throw new SalvorError("BadRequest", `Several tables are called ${typed}. Give one of: ${list}.`);
  throw new SalvorError("NotFound", `The restored database has no table ${typed}. It has ${list || "none"}.`);
}

export async function findTable(copy: Copy, typed: string, signal: AbortSignal): Promise<TableName> {
  const [database = ""] = await copy.databases(signal);
  return chooseTable(await copy.tables(database, signal), typed);
}
