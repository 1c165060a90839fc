/** A restored table beside its live one: which columns match rows up, and in what order both sides can send them. */
import { columnOf, findTable, ownRows, quoteName, requireTable, type Table, type TableColumn } from "./catalog.ts";
import { textOf } from "./conditions.ts";
import type { Session } from "./session.ts";

/** How a matching column travels and sorts. Text sorts by its UTF-8 bytes, whatever the collations are. */
export interface Match {
  name: string;
  form: "integer" | "uuid" | "text";
}

export interface End {
  session: Session;
  /** On the live side too, it has the restored table's columns and key. */
  table: Table;
  /** A subquery with those columns, NULL where the table lacks one, and `ctid` and `tableoid`. */
  source: string;
  /** The matching columns, then the other shared ones. Equal bytes mean equal text. */
  fields: string[];
  /** By the matching columns. It leaves no ties. */
  order: string;
}

export interface Pair {
  restored: End;
  /** Undefined if the table was dropped, or there is no live connection. */
  live: End | undefined;
  /** False: there is no key that both sides have, so all shared columns match. */
  isKeyed: boolean;
  matches: Match[];
  shared: string[];
}

const integers = /^(smallint|integer|bigint)$/;
const texts = /^(text|character varying)$/;
const floats = /^(real|double precision)$/;
/** Their binary form is cheaper to make than their text, and is the same in every version. */
const plain =
  /^(smallint|integer|bigint|numeric|boolean|text|character varying|bytea|uuid|date|time.* zone|interval|jsonb?)$/;

function formOf(one: TableColumn, other: TableColumn): Match["form"] {
  if (integers.test(one.baseType) && integers.test(other.baseType)) return "integer";
  return one.baseType === "uuid" && other.baseType === "uuid" ? "uuid" : "text";
}

function valueField({ name, baseType }: TableColumn, other: TableColumn): string {
  const column = quoteName(name);
  if (baseType !== other.baseType) return textOf(name);
  // NaN has many binary forms.
  if (floats.test(baseType)) return `CASE WHEN ${column} = 'NaN' THEN 'NaN' ELSE ${column}::${baseType} END`;
  // The label keeps a value from passing for the digest that has replaced it.
  if (baseType === "bytea") {
    return `CASE WHEN octet_length(${column}) > ${1 << 20} THEN 'salvor:'::bytea || sha256(${column}) ELSE ${column} END`;
  }
  return plain.test(baseType) ? column : textOf(name);
}

function sourceOf(table: Table, names: string[]): string {
  const has = (name: string): boolean => table.columns.some((column) => column.name === name);
  const columns = names.map((name) => (has(name) ? quoteName(name) : `NULL::text AS ${quoteName(name)}`));
  return `(SELECT ${[...columns, "ctid", "tableoid"]} FROM ${ownRows(table)}) source`;
}

type Sessions = { restored: Session; live: Session | undefined };
type Name = Pick<Table, "schema" | "table">;

/** For sessions that only read, which get more memory for their sorts. */
export async function pairUp(sessions: Sessions, name: Name): Promise<Pair> {
  const memory = "SET LOCAL work_mem = '64MB'";
  await Promise.all([sessions.restored.query(memory), sessions.live?.query(memory)]);
  return pairOf(sessions, name);
}

export async function pairOf(sessions: Sessions, name: Name): Promise<Pair> {
  const isUtf8 = async (session: Session): Promise<boolean> =>
    (await session.query("SHOW server_encoding"))[0]?.[0] === "UTF8";
  const [isRestoredUtf8, isLiveUtf8] = await Promise.all([
    isUtf8(sessions.restored),
    sessions.live && isUtf8(sessions.live),
  ]);
  const [restored, live] = await Promise.all([
    requireTable(sessions.restored, name),
    sessions.live && findTable(sessions.live, name),
  ]);
  const names = restored.columns.map((column) => column.name);
  const shared = names.filter((name) => (live ?? restored).columns.some((column) => column.name === name));
  const isKeyed = restored.key.length > 0 && restored.key.every((name) => shared.includes(name));
  const matching = isKeyed ? restored.key : shared;
  const matches = matching.map((name) => ({
    name,
    form: formOf(columnOf(restored, name), columnOf(live ?? restored, name)),
  }));

  function endOf(session: Session, own: Table, other: Table, isUtf8: boolean): Omit<End, "table"> {
    const keys = matches.map(({ name, form }) => {
      if (form !== "text") return quoteName(name);
      const text = texts.test(columnOf(own, name).baseType) ? quoteName(name) : textOf(name);
      return isUtf8 ? `${text} COLLATE "C"` : `convert_to(${text}, 'UTF8')`;
    });
    const values = (live ? shared : [])
      .filter((name) => !matching.includes(name))
      .map((name) => valueField(columnOf(own, name), columnOf(other, name)));
    const isUnique = own.key.length > 0 && own.key.every((name) => matching.includes(name));
    // In ORDER BY, a bare name could also mean an output column.
    const order = keys.map((key) => (key.startsWith('"') ? `source.${key}` : key));
    if (!isUnique) order.push("source.tableoid", "source.ctid");
    return { session, source: sourceOf(own, names), fields: [...keys, ...values], order: order.join(", ") };
  }

  const liveColumn = (column: TableColumn): TableColumn =>
    live && shared.includes(column.name)
      ? columnOf(live, column.name)
      : { ...column, baseType: "text", operatorSchema: "pg_catalog" };
  return {
    restored: { ...endOf(sessions.restored, restored, live ?? restored, isRestoredUtf8), table: restored },
    live: live &&
      sessions.live && {
        ...endOf(sessions.live, live, restored, isLiveUtf8 === true),
        table: { ...live, columns: restored.columns.map(liveColumn), key: isKeyed ? restored.key : [] },
      },
    isKeyed,
    matches,
    shared,
  };
}
