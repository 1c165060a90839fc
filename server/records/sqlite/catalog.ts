import type { DatabaseSync } from "node:sqlite";
import { prepare, quote, rowsOf, text } from "./values.ts";

export interface Field {
  name: string;
  type: string;
  isGenerated: boolean;
  /** NOT NULL without a default. */
  isRequired: boolean;
}

export interface Reference {
  from: string[];
  parent: string;
  to: string[];
}

export interface Table {
  name: string;
  /** With its schema, for SQL. */
  address: string;
  sql: string;
  columns: Field[];
  key: string[];
  /** What finds one row: the rowid, or the key of a table without one. */
  handle: string[];
  references: Reference[];
}

/** SQLite ignores the case of ASCII letters in names, and of no others. */
export function fold(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function fieldOf(table: Table | undefined, name: string): Field | undefined {
  return table?.columns.find((column) => fold(column.name) === fold(name));
}

export function isNumeric(type: string): boolean {
  return /INT|REAL|FLOA|DOUB|NUM|DEC/i.test(type);
}

/** A schema's ordinary tables by folded name. Virtual tables are never touched, so their modules may be missing. */
export function readCatalog(db: DatabaseSync, schema: "main" | "live"): Map<string, Table> {
  const all = (sql: string): string[][] => [...rowsOf(prepare(db, sql))].map((row) => row.map((v) => String(v ?? "")));
  const keyOf = (name: string): string[] =>
    all(`SELECT name FROM pragma_table_xinfo(${text(name)}, '${schema}') WHERE pk ORDER BY pk`).flat();
  const listed =
    all(`SELECT t.name, t.wr, s.sql FROM pragma_table_list t JOIN ${schema}.sqlite_schema s USING (name, type)
    WHERE t.schema = '${schema}' AND t.type = 'table' AND t.name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY t.name`);
  const tables = new Map<string, Table>();
  for (const [name = "", withoutRowid, sql = ""] of listed) {
    const of = `(${text(name)}, '${schema}')`;
    const columns = all(`SELECT name, type, hidden, "notnull" AND dflt_value IS NULL FROM pragma_table_xinfo${of}`).map(
      ([name = "", type = "", hidden, required]) => ({
        name,
        type,
        isGenerated: hidden !== "0",
        isRequired: required === "1",
      }),
    );
    const links = all(`SELECT id, "table", "from", "to" FROM pragma_foreign_key_list${of} ORDER BY id, seq`);
    const references = [...Map.groupBy(links, ([id]) => id).values()].map((parts) => {
      const [parent = "", , first] = parts[0]?.slice(1) ?? [];
      const to = first ? parts.map((part) => part[3] ?? "") : keyOf(parent);
      return { parent: fold(parent), from: parts.map((part) => part[2] ?? ""), to };
    });
    const key = keyOf(name);
    const rowid = ["rowid", "_rowid_", "oid"].find((alias) => !columns.some((column) => fold(column.name) === alias));
    const handle = withoutRowid === "0" && rowid ? [rowid] : key;
    tables.set(fold(name), { name, address: `${schema}.${quote(name)}`, sql, columns, key, handle, references });
  }
  return tables;
}

/** A table's indexes or triggers, without those that SQLite makes itself. */
export function belongings(
  db: DatabaseSync,
  schema: string,
  table: string,
  type: string,
): { name: string; sql: string }[] {
  const sql = `SELECT name, sql FROM ${schema}.sqlite_schema WHERE type = ? AND tbl_name = ? COLLATE NOCASE AND sql NOT NULL`;
  return [...rowsOf(prepare(db, sql), type, table)].map(([name, sql]) => ({ name: String(name), sql: String(sql) }));
}

/** OR ABORT overrules a schema's ON CONFLICT REPLACE or IGNORE, but also a trigger's, so it is used only where needed. */
export function strictly(verb: "INSERT" | "UPDATE", table: Table): string {
  return /\bCONFLICT\b/i.test(table.sql) ? `${verb} OR ABORT` : verb;
}
