/** Names and values in SQL. JavaScript's strings cannot hold every text of SQLite's, so exact text travels as hex. */
import type { DatabaseSync, SQLInputValue, SQLOutputValue, StatementSync } from "node:sqlite";
import type { Cell } from "../../../contract/records.ts";

export type Value = SQLOutputValue;

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function text(value: string): string {
  return `'${value.replaceAll("'", "''").replaceAll("\0", "'||char(0)||'")}'`;
}

export function columnsOf(alias: string, names: string[]): string[] {
  return names.map((name) => `${alias}.${quote(name)}`);
}

/** The left side's collation decides. */
export function equal(left: string[], right: string[]): string {
  return left.map((one, index) => `${one} = ${right[index]}`).join(" AND ");
}

/** Plain ASCII that differs whenever the values do, be it only in type. */
export function fingerprint(values: string[]): string {
  const each = values.map((value) => `iif(typeof(${value}) = 'text', 't' || hex(${value}), quote(${value}))`);
  return `concat_ws(',', '', ${each.join(", ") || "''"})`;
}

/** Selects a value so that `store` can write it down. */
export function exactly(value: string): string {
  return `iif(typeof(${value}) = 'text', hex(${value}), ${value})`;
}

export function store(value: Value): string {
  if (value === null) return "n";
  if (value instanceof Uint8Array) return `b${Buffer.from(value).toString("hex")}`;
  if (typeof value === "number") return `r${Object.is(value, -0) ? "-0" : value}`;
  return `${typeof value === "string" ? "t" : "i"}${value}`;
}

/** Takes the two parameters that `bind` gives for a stored value. */
export const storedParameter = "coalesce(CAST(unhex(?) AS TEXT), ?)";

export function bind(stored: string): SQLInputValue[] {
  const rest = stored.slice(1);
  if (stored[0] === "t") return [rest, null];
  if (stored[0] === "b") return [null, Buffer.from(rest, "hex")];
  return [null, stored[0] === "i" ? BigInt(rest) : stored[0] === "r" ? Number(rest) : null];
}

export function cell(value: Value): Cell {
  if (value === null || typeof value === "string") return value;
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString("hex").toUpperCase()}'`;
  if (typeof value === "bigint") return String(value);
  if (!Number.isFinite(value)) return value > 0 ? "9e999" : "-9e999";
  return Object.is(value, -0) ? "-0.0" : String(value).replace(/^-?\d+$/, "$&.0");
}

/** As a message names a row: "playlist id=7". */
export function label(table: string, names: string[], values: Value[]): string {
  const shown = names
    .slice(0, 6)
    .map((name, index) => `${name}=${cell(values[index] ?? null)?.slice(0, 60) ?? "NULL"}`);
  return `${table} ${shown.join(", ")}`;
}

export function prepare(db: DatabaseSync, sql: string): StatementSync {
  const statement = db.prepare(sql);
  statement.setReadBigInts(true);
  statement.setReturnArrays(true);
  return statement;
}

export function* rowsOf(statement: StatementSync, ...parameters: SQLInputValue[]): Generator<Value[]> {
  for (const row of statement.iterate(...parameters)) yield Object.values(row);
}

export function firstOf(statement: StatementSync, ...parameters: SQLInputValue[]): Value[] | undefined {
  const row = statement.get(...parameters);
  return row && Object.values(row);
}

export function count(db: DatabaseSync, from: string): number {
  return Number(firstOf(prepare(db, `SELECT count(*) FROM ${from}`))?.[0]);
}

/** At least one batch, each bounded in items and in size. */
export function* batches<Item>(items: Iterable<Item>, sizeOf: (item: Item) => number): Generator<Item[]> {
  let batch: Item[] = [];
  let size = 0;
  for (const item of items) {
    if (batch.length === 1000 || size > 1e6) {
      yield batch;
      [batch, size] = [[], 0];
    }
    batch.push(item);
    size += sizeOf(item);
  }
  yield batch;
}
