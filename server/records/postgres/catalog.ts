/** What tables a database has. A partition counts as part of its root. */
import pg from "pg";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import type { Session } from "./session.ts";

export const quoteName = pg.escapeIdentifier;
export const quoteText = (text: string | null): string => (text === null ? "NULL" : pg.escapeLiteral(text));

const TableColumn = z.object({
  name: z.string(),
  /** As SQL, with its length and, unless it is built in, its schema. */
  type: z.string(),
  /** The type under any domains, without a length, so that a cast to it neither cuts nor rounds. */
  baseType: z.string(),
  /** Of the base type's operators, which an extension keeps outside the search path. As SQL. */
  operatorSchema: z.string(),
  isNumeric: z.boolean(),
  isCollatable: z.boolean(),
  notNull: z.boolean(),
  hasDefault: z.boolean(),
  isGenerated: z.boolean(),
  identity: z.enum(["always", "default"]).nullable(),
});
export type TableColumn = z.infer<typeof TableColumn>;

const Table = z.object({
  oid: z.string(),
  schema: z.string(),
  table: z.string(),
  isPartitioned: z.boolean(),
  columns: z.array(TableColumn),
  /** The primary key, or else the narrowest unique index on NOT NULL columns, or else empty. */
  key: z.array(z.string()),
  estimatedRows: z.number().nullable(),
});
export type Table = z.infer<typeof Table>;
type Named = Pick<Table, "schema" | "table">;

const columns = `
  SELECT a.attname AS name, format_type(a.atttypid, a.atttypmod) AS type, format_type(base.oid, -1) AS "baseType",
    coalesce((SELECT oprnamespace::regnamespace::text FROM pg_operator
      WHERE oprname = '=' AND oprleft = base.oid AND oprright = base.oid ORDER BY oid LIMIT 1), 'pg_catalog') AS "operatorSchema",
    base.oid IN (20, 21, 23, 700, 701, 1700) AS "isNumeric", a.attcollation <> 0 AS "isCollatable",
    a.attnotnull AS "notNull", a.atthasdef AS "hasDefault", coalesce(to_jsonb(a) ->> 'attgenerated', '') <> '' AS "isGenerated",
    CASE a.attidentity WHEN 'a' THEN 'always' WHEN 'd' THEN 'default' END AS identity
  FROM pg_attribute a, LATERAL (
    WITH RECURSIVE chain AS (
      SELECT oid, typbasetype FROM pg_type WHERE oid = a.atttypid
      UNION ALL SELECT t.oid, t.typbasetype FROM pg_type t JOIN chain ON t.oid = chain.typbasetype)
    SELECT oid FROM chain WHERE typbasetype = 0) base
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

const key = `
  SELECT array_agg(a.attname ORDER BY k.place)
  FROM pg_index i CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY k (attnum, place)
    JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
  WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
    AND k.place <= i.indnkeyatts
  GROUP BY i.indexrelid, i.indisprimary HAVING bool_and(a.attnotnull)
  ORDER BY i.indisprimary DESC, count(*), i.indexrelid LIMIT 1`;

const estimate = `
  WITH RECURSIVE tree AS (
    SELECT c.oid UNION ALL SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid WHERE c.relkind = 'p')
  SELECT sum(reltuples::float8) FROM pg_class WHERE oid = ANY (ARRAY(SELECT oid FROM tree)) AND relkind = 'r' AND reltuples >= 0`;

const tables = `
  SELECT c.oid::text, n.nspname AS schema, c.relname AS table, c.relkind = 'p' AS "isPartitioned",
    coalesce((SELECT json_agg(listed) FROM (${columns}) listed), '[]') AS columns,
    coalesce((${key}), '{}') AS key, (${estimate}) AS "estimatedRows"
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition
    AND n.nspname !~ '^pg_' AND n.nspname NOT IN ('information_schema', 'salvor')`;

export function listTables(session: Session): Promise<Table[]> {
  return session.select(Table, `${tables} ORDER BY n.nspname, c.relname`);
}

export async function findTable(session: Session, { schema, table }: Named): Promise<Table | undefined> {
  const [found] = await session.select(Table, `${tables} AND n.nspname = $1 AND c.relname = $2`, [schema, table]);
  return found;
}

export async function requireTable(session: Session, name: Named): Promise<Table> {
  const found = await findTable(session, name);
  if (found) return found;
  throw new SalvorError(
    "NotFound",
    `The ${session.side} database has no table ${name.schema}.${name.table}. Check its name. A partition goes by the name of its parent.`,
  );
}

export function columnOf(table: Table, name: string): TableColumn {
  const found = table.columns.find((column) => column.name === name);
  if (found) return found;
  const known = table.columns.map((column) => column.name).join(", ");
  throw new SalvorError("BadRequest", `${table.schema}.${table.table} has no column "${name}". Choose from: ${known}.`);
}

export function qualifiedName({ schema, table }: Named): string {
  return `${quoteName(schema)}.${quoteName(table)}`;
}

/** For FROM, UPDATE and DELETE: with its partitions, but without the tables that inherit from it. */
export function ownRows(table: Table): string {
  return `${table.isPartitioned ? "" : "ONLY "}${qualifiedName(table)}`;
}
