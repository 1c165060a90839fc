/** Fragments of SQL that restore and undo share. */
import pg from "pg";
import { quoteName, type Table, type TableColumn } from "../catalog.ts";
import type { Session } from "../session.ts";
import { safeSearchPath } from "../settings.ts";

export type Named = Pick<Table, "schema" | "table">;

export const labelOf = ({ schema, table }: Named): string => `${schema}.${table}`;
export const isSameTable = (a: Named, b: Named): boolean => a.schema === b.schema && a.table === b.table;
export const hasColumn = (table: Table, name: string): boolean => table.columns.some((each) => each.name === name);

/** Writes a column as SQL, given its name. */
export type Fields = (name: string) => string;

export function fieldsOf(alias: string): Fields {
  return (name) => `${alias}.${quoteName(name)}`;
}

/** Temporary tables number their columns, so that no name of a user's meets one of ours. */
export function numbered(alias: string, names: string[]): Fields {
  return (name) => `${alias}.c${names.indexOf(name)}`;
}

/** Equal for two rows exactly if every value has the same text, whether or not its type has an equality. */
export function rowText(names: string[], fields: Fields): string {
  return `ROW(${names.map(fields)})::text`;
}

/** By the equality of the columns' own types, so that their indexes serve. */
export function matching(columns: TableColumn[], left: Fields, right: Fields): string {
  const equal = ({ name, baseType, operatorSchema }: TableColumn): string =>
    `${left(name)}::${baseType} OPERATOR(${operatorSchema}.=) ${right(name)}::${baseType}`;
  return columns.map(equal).join(" AND ");
}

/** "id=7", or the start of the whole row if there is no key. */
export function rowName(key: string[], all: string[], fields: Fields): string {
  if (key.length === 0) return `left(${rowText(all, fields)}, 200)`;
  return `concat_ws(', ', ${key.map((name) => `concat(${pg.escapeLiteral(`${name}=`)}, ${fields(name)})`)})`;
}

export const isSettable = (column: TableColumn): boolean => !column.isGenerated && column.identity !== "always";

export async function firstCell(session: Session, sql: string, values: unknown[] = []): Promise<string | null> {
  return (await session.query(sql, values))[0]?.[0] ?? null;
}

export async function holds(session: Session, test: string, values: unknown[] = []): Promise<boolean> {
  return (await firstCell(session, `SELECT ${test}`, values)) === "t";
}

/** PostgreSQL's own error, if that is behind this one. */
export function refusalOf(error: unknown): pg.DatabaseError | undefined {
  if (error instanceof pg.DatabaseError) return error;
  return error instanceof Error ? refusalOf(error.cause) : undefined;
}

/** Answers undefined, with the transaction as it was, if `sql` fails with one of `codes`. */
export async function attempt(session: Session, sql: string, codes: RegExp): Promise<(string | null)[][] | undefined> {
  await session.query("SAVEPOINT attempt");
  try {
    return await session.query(sql);
  } catch (error) {
    if (!codes.test(refusalOf(error)?.code ?? "")) throw error;
    await session.query("ROLLBACK TO attempt");
    return undefined;
  } finally {
    await session.query("RELEASE attempt").catch(() => {});
  }
}

/** Triggers and defaults may rely on the application's search path. */
export async function withOwnSearchPath<T>(session: Session, work: () => Promise<T>): Promise<T> {
  await session.allowForeignSql();
  const result = await work();
  await session.query(safeSearchPath);
  return result;
}

/** Runs writes as one statement, at whose end foreign keys are checked. Each has a RETURNING; answers their counts. */
export async function together(session: Session, writes: string[], also: string[] = []): Promise<number[]> {
  if (writes.length === 0) return [];
  const parts = [...writes, ...also].map((write, index) => `salvor_${index} AS (${write})`);
  const counts = writes.map((_, index) => `(SELECT count(*) FROM salvor_${index})`);
  const [row = []] = await session.query(`WITH ${parts} SELECT ${counts}`);
  return row.map(Number);
}
