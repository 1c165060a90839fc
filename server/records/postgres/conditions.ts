/** A selection as SQL. Values are quoted, since COPY takes no parameters. Columns are not qualified. */
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import type { Condition, RowSelection } from "../../../contract/records.ts";
import { columnOf, quoteName, quoteText, type Table, type TableColumn } from "./catalog.ts";

/** These have no equality, or one that compares areas. */
const comparedAsText = /^(json|jsonpath|xml|point|line|lseg|box|path|polygon|circle)(\[\])?$/;

function literal(value: string): string {
  if (!value.includes("\0")) return quoteText(value);
  throw new SalvorError("BadRequest", "PostgreSQL's text cannot hold a NUL character. Remove it from the value.");
}

/** The text that a client would get, which a cast to text does not always give. NULL stays NULL. */
export function textOf(name: string): string {
  const column = quoteName(name);
  return `(CASE WHEN num_nulls(${column}) = 0 THEN concat(${column}) END COLLATE "default")`;
}

/** What to sort a column by. */
export function sortable({ name, baseType }: TableColumn): string {
  return comparedAsText.test(baseType) ? textOf(name) : quoteName(name);
}

function conditionSql(table: Table, { column: name, operator, value }: Condition): string {
  const column = columnOf(table, name);
  // IS NULL would also hold for a composite value whose fields are all NULL.
  if (operator === "null") return `${quoteName(name)} IS NOT DISTINCT FROM NULL`;
  if (operator === "not-null") return `${quoteName(name)} IS DISTINCT FROM NULL`;
  if (operator === "contains") return `strpos(lower(${textOf(name)}), lower(${literal(value)})) > 0`;
  const sign = operator === "!=" ? "<>" : operator;
  const test = comparedAsText.test(column.baseType)
    ? `${textOf(name)} ${sign} ${literal(value)}`
    : `${quoteName(name)}::${column.baseType} OPERATOR(${column.operatorSchema}.${sign}) ${literal(value)}::${column.baseType}`;
  return operator === "!=" ? `(${test}) IS NOT FALSE` : test;
}

export function conditionsSql(table: Table, conditions: Condition[]): string {
  return conditions.map((condition) => `(${conditionSql(table, condition)})`).join(" AND ") || "true";
}

/** A row's id is the JSON array of the texts of these columns. */
export function idColumns(table: Table): Pick<TableColumn, "name" | "baseType" | "operatorSchema">[] {
  if (table.key.length > 0) return table.key.map((name) => columnOf(table, name));
  return [
    { name: "ctid", baseType: "tid", operatorSchema: "pg_catalog" },
    { name: "tableoid", baseType: "oid", operatorSchema: "pg_catalog" },
  ];
}

function parseId(table: Table, id: string): string[] {
  try {
    return z.array(z.string()).length(idColumns(table).length).parse(JSON.parse(id));
  } catch {
    throw new SalvorError("BadRequest", `${id} is not the id of a row of ${table.table}. Take it from a page of rows.`);
  }
}

export function idsSql(table: Table, ids: string[]): string {
  if (ids.length === 0) return "false";
  const columns = idColumns(table);
  const parsed = ids.map((id) => parseId(table, id));
  const lists = columns.map((_, index) => `ARRAY[${parsed.map((texts) => literal(texts[index] ?? ""))}]::text[]`);
  const names = columns.map((_, index) => `salvor_key_${index}`);
  const tests = columns.map(
    ({ name, baseType, operatorSchema }, index) =>
      `${quoteName(name)}::${baseType} OPERATOR(${operatorSchema}.=) ${names[index]}::${baseType}`,
  );
  return `EXISTS (SELECT FROM unnest(${lists}) salvor_ids (${names}) WHERE ${tests.join(" AND ")})`;
}

/** All of a selection but its status, which takes a comparison. */
export function selectionSql(table: Table, { ids, conditions }: Pick<RowSelection, "ids" | "conditions">): string {
  return `${conditionsSql(table, conditions)}${ids ? ` AND ${idsSql(table, ids)}` : ""}`;
}
