/** A restored table, "o" in SQL, beside the live one, "l". */
import type { DatabaseSync } from "node:sqlite";
import { SalvorError } from "../../../contract/errors.ts";
import type { Condition, RowSelection } from "../../../contract/records.ts";
import { type Field, fieldOf, fold, readCatalog, type Table } from "./catalog.ts";
import { columnsOf, count, equal, fingerprint, quote, text } from "./values.ts";

/** Outside INTEGER PRIMARY KEY and WITHOUT ROWID, SQLite lets a key be NULL, and many times over. */
function hasNullKey(db: DatabaseSync, { address, key }: Table): boolean {
  const nulls = columnsOf("o", key).map((column) => `${column} IS NULL`);
  return count(db, `(SELECT 1 FROM ${address} o WHERE ${nulls.join(" OR ")} LIMIT 1)`) > 0;
}

function test(column: string, { operator, value }: Condition): string {
  if (operator === "null") return `${column} IS NULL`;
  if (operator === "not-null") return `${column} IS NOT NULL`;
  if (operator === "contains") return `instr(lower(CAST(${column} AS TEXT)), lower(${text(value)})) > 0`;
  const compared = `${column} ${operator === "!=" ? "IS NOT" : operator}`;
  const asText = `${compared} (${text(value)})`;
  // A column without a type converts nothing by itself.
  if (/^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(value))
    return `iif(typeof(${column}) IN ('integer', 'real'), ${compared} ${value}, ${asText})`;
  return /^X'([0-9a-f]{2})*'$/i.test(value)
    ? `iif(typeof(${column}) = 'blob', ${compared} ${value}, ${asText})`
    : asText;
}

export class Pair {
  readonly old: Table;
  readonly live: Table | undefined;
  readonly hasLive: boolean;
  /** Empty unless it tells rows apart on both sides. */
  readonly key: string[];
  /** The columns that are compared and written. */
  readonly shared: string[];
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync, old: Table, live: Table | undefined, hasLive: boolean) {
    this.#db = db;
    this.old = old;
    this.live = live;
    this.hasLive = hasLive;
    const target = live ?? old;
    const keyOf = ({ key }: Table): string => JSON.stringify(key.map(fold).sort());
    this.key = old.key.length > 0 && keyOf(old) === keyOf(target) && !hasNullKey(db, old) ? old.key : [];
    this.shared = old.columns.map(({ name }) => name).filter((name) => fieldOf(target, name)?.isGenerated === false);
  }

  /** The columns by which a person knows a row. */
  get naming(): string[] {
    return this.key.length > 0 ? this.key : this.old.columns.map(({ name }) => name);
  }

  field(name: string): Field {
    const field = fieldOf(this.old, name);
    if (field) return field;
    throw new SalvorError("BadRequest", `The table ${this.old.name} has no column "${name}". Check its spelling.`);
  }

  /** A column of "o" or "l". One that the live table lacks is NULL there. */
  column(side: "o" | "l", name: string): string {
    const field = this.field(name);
    return side === "o" || fieldOf(this.live, name) ? `${side}.${quote(field.name)}` : "NULL";
  }

  id(side: "o" | "l"): string {
    const table = side === "o" ? this.old : (this.live ?? this.old);
    return `('${side}' || ${fingerprint(columnsOf(side, table.handle))})`;
  }

  /** Every restored row, with its live row if it has a key. */
  get from(): string {
    if (!this.live || this.key.length === 0) return `${this.old.address} o`;
    return `${this.old.address} o ${this.join}`;
  }

  get join(): string {
    if (!this.live || this.key.length === 0) return "";
    return `LEFT JOIN ${this.live.address} l ON ${equal(columnsOf("l", this.key), columnsOf("o", this.key))}`;
  }

  /** The status of a row of `from`. */
  get status(): string {
    if (!this.live) return this.hasLive ? "'missing'" : "NULL";
    const [first] = columnsOf("l", this.key);
    if (!first) return `iif(${this.id("o")} IN ${this.#unmatched(this.live)}, 'missing', 'same')`;
    const differs = this.shared
      .map(quote)
      .map(
        (name) =>
          `WHEN o.${name} IS NOT l.${name} COLLATE BINARY OR typeof(o.${name}) != typeof(l.${name}) THEN 'changed'`,
      );
    return `CASE WHEN ${first} IS NULL THEN 'missing' ${differs.join(" ")} ELSE 'same' END`;
  }

  /** The live rows that the restored table lacks, as FROM and WHERE. */
  get added(): string {
    if (!this.live) return `${this.old.address} l WHERE 0`;
    if (this.key.length === 0) return `${this.live.address} l WHERE ${this.id("l")} IN ${this.#unmatched(this.live)}`;
    const match = equal(columnsOf("o", this.key), columnsOf("l", this.key));
    return `${this.live.address} l WHERE NOT EXISTS (SELECT 1 FROM ${this.old.address} o WHERE ${match})`;
  }

  /** Makes a table of the ids of rows without a twin. Of three equal rows against two, that is one. */
  #unmatched(live: Table): string {
    const name = quote(`salvor unmatched ${this.old.name}`);
    const side = (alias: "o" | "l", { address }: Table): string =>
      `SELECT ${Number(alias === "l")} side, ${this.id(alias)} id, ${fingerprint(columnsOf(alias, this.shared))} whole
        FROM ${address} ${alias}`;
    this.#db.exec(`CREATE TEMP TABLE IF NOT EXISTS ${name} AS SELECT id FROM (
      SELECT id, side, row_number() OVER (PARTITION BY whole, side ORDER BY id) nth,
        sum(side) OVER twins lives, sum(1 - side) OVER twins olds
      FROM (${side("o", this.old)} UNION ALL ${side("l", live)}) WINDOW twins AS (PARTITION BY whole)
    ) WHERE nth > iif(side, olds, lives)`);
    return `temp.${name}`;
  }

  /** The WHERE clause of a selection, for `from`, or to follow `added`. */
  filter({ ids, conditions, status }: RowSelection, side: "o" | "l" = "o"): string {
    if (status && !this.hasLive) {
      throw new SalvorError("BadRequest", "There is no live database to compare with. Leave the status out.");
    }
    const tests = conditions.map((condition) => test(this.column(side, condition.column), condition));
    if (ids) tests.push(`${this.id(side)} IN (${ids.map(text).join(", ")})`);
    if (status && side === "o") tests.push(`${this.status} = '${status}'`);
    return tests.join(" AND ") || "1";
  }
}

/** Both sides' tables. Pairs are made on demand, so that one unreadable table spoils no other. */
export class Pairs {
  readonly old: Map<string, Table>;
  readonly live: Map<string, Table> | undefined;
  readonly #db: DatabaseSync;
  readonly #made = new Map<Table, Pair>();

  constructor(db: DatabaseSync, hasLive: boolean) {
    this.#db = db;
    this.old = readCatalog(db, "main");
    this.live = hasLive ? readCatalog(db, "live") : undefined;
  }

  get(name: string): Pair {
    const old = this.old.get(fold(name));
    if (!old) throw new SalvorError("NotFound", `The restored database has no table "${name}". Check its spelling.`);
    const pair = this.#made.get(old) ?? new Pair(this.#db, old, this.live?.get(fold(name)), this.live !== undefined);
    this.#made.set(old, pair);
    return pair;
  }
}
