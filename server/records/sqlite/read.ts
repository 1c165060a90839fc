/** Whole values of a table's rows or of a user's query. */
import { constants, type DatabaseSync, type StatementSync } from "node:sqlite";
import { SalvorError } from "../../../contract/errors.ts";
import type { Batch, Wanted } from "../engine.ts";
import { fold, isNumeric } from "./catalog.ts";
import { connect, type Ends } from "./connect.ts";
import { Pairs } from "./pair.ts";
import { batches, cell, columnsOf, firstOf, prepare, quote, rowsOf, text, type Value } from "./values.ts";

interface Reading {
  ends: Ends;
  wanted: Wanted;
}

const { SQLITE_SELECT, SQLITE_READ, SQLITE_FUNCTION, SQLITE_RECURSIVE, SQLITE_PRAGMA } = constants;
const readingActions = [SQLITE_SELECT, SQLITE_READ, SQLITE_FUNCTION, SQLITE_RECURSIVE];
const readingPragmas = /^(table_(x?info|list)|index_(x?info|list)|foreign_key_(list|check)|(integrity|quick)_check)$/;
const settingsToRead = /^(user_version|schema_version|data_version|application_id|encoding|page_(size|count))$/;
const onlyComments = /^(?:[\s;]|--[^\n]*(?:\n|$)|\/\*(?:[^*]|\*(?!\/))*(?:\*\/|$))*$/;

function authorize(action: number, first: string | null, second: string | null): number {
  const name = fold(first ?? "");
  const isAllowed =
    action === SQLITE_PRAGMA
      ? readingPragmas.test(name) || (second === null && settingsToRead.test(name))
      : readingActions.includes(action) && !(action === SQLITE_FUNCTION && second === "load_extension");
  return isAllowed ? constants.SQLITE_OK : constants.SQLITE_DENY;
}

/** The connection is read-only and has no live side. The authorizer also stops what would write elsewhere. */
function prepareQuery(db: DatabaseSync, sql: string): StatementSync {
  const refusal = new SalvorError("BadRequest", "Give exactly one SQL statement.");
  if (onlyComments.test(sql)) throw refusal;
  db.setAuthorizer(authorize);
  const statement = prepare(db, sql);
  if (!onlyComments.test(sql.slice(statement.sourceSQL.length))) throw refusal;
  return statement;
}

function open({ ends, wanted }: Reading): DatabaseSync {
  return connect("sql" in wanted || !wanted.status ? { copy: ends.copy } : ends);
}

function select(db: DatabaseSync, { ends, wanted }: Reading, withGenerated: boolean): StatementSync {
  if ("sql" in wanted) return prepareQuery(db, wanted.sql);
  const pair = new Pairs(db, Boolean(ends.live && wanted.status)).get(wanted.table);
  const side = wanted.status === "added" ? "l" : "o";
  const filter = pair.filter(wanted, side);
  const columns = pair.old.columns
    .filter(({ isGenerated }) => withGenerated || !isGenerated)
    .map(({ name }) => `${pair.column(side, name)} AS ${quote(name)}`);
  const from = side === "l" ? `${pair.added} AND ${filter}` : `${pair.from} WHERE ${filter}`;
  const order = pair.key.length > 0 ? `ORDER BY ${columnsOf(side, pair.key).join(", ")}` : "";
  return prepare(db, `SELECT ${columns.join(", ")} FROM ${from} ${order}`);
}

function sizeOf(row: Value[]): number {
  return row.reduce<number>(
    (sum, value) => sum + (typeof value === "string" || value instanceof Uint8Array ? value.length : 8),
    0,
  );
}

export function* read(reading: Reading): Generator<Batch, void> {
  using db = open(reading);
  const statement = select(db, reading, true);
  let columns: Batch["columns"] | undefined;
  for (const rows of batches(rowsOf(statement), sizeOf)) {
    columns ??= statement.columns().map(({ name, type }, index) => {
      // A declared type binds nothing in SQLite, and an expression has none.
      const values = rows.map((row) => row[index] ?? null).filter((value) => value !== null);
      const areNumbers = values.every((value) => typeof value === "number" || typeof value === "bigint");
      return { name, isNumeric: areNumbers && (values.length > 0 || isNumeric(type ?? "")) };
    });
    yield { columns, rows: rows.map((row) => row.map(cell)) };
  }
}

/** The same rows, each followed by the bytes of its texts. A PRAGMA can't be wrapped, and has plain texts only. */
function withBytes(db: DatabaseSync, statement: StatementSync): StatementSync {
  const names = statement.columns().map((_, index) => `c${index}`);
  const bytes = names.map((name) => `iif(typeof(${name}) = 'text', CAST(${name} AS BLOB), NULL)`);
  const rows = `"salvor rows"(${names}) AS MATERIALIZED (${statement.sourceSQL.replace(/;$/, "")}\n)`;
  try {
    return prepare(db, `WITH ${rows} SELECT ${names}, ${bytes} FROM "salvor rows"`);
  } catch {
    return statement;
  }
}

export function* dump(reading: Reading): Generator<string, void> {
  using db = open(reading);
  const encoding = firstOf(prepare(db, "PRAGMA encoding"))?.[0];
  const statement = select(db, reading, false);
  const names = statement.columns().map(({ name }) => quote(name));
  const table = quote("sql" in reading.wanted ? "result" : reading.wanted.table);
  const literal = (value: Value, bytes: Value | undefined): string => {
    if (typeof value !== "string") return cell(value) ?? "NULL";
    // The sqlite3 shell drops a carriage return at the end of a line.
    const isPlain = !(bytes instanceof Uint8Array) || encoding !== "UTF-8" || Buffer.from(value).equals(bytes);
    return isPlain ? text(value).replaceAll("\r", "'||char(13)||'") : `CAST(${cell(bytes)} AS TEXT)`;
  };
  const lines = rowsOf(withBytes(db, statement)).map((row) => {
    const values = names.map((_, index) => literal(row[index] ?? null, row[names.length + index]));
    return `INSERT INTO ${table} (${names.join(", ")}) VALUES (${values.join(", ")});\n`;
  });
  for (const batch of batches(lines, (line) => line.length)) yield batch.join("");
}
