/** A temporary table in the live database, which holds the rows of one table that are to be written. */
import { pipeline } from "node:stream/promises";
import copyStreams from "pg-copy-streams";
import { SalvorError } from "../../../../contract/errors.ts";
import { columnOf, ownRows, quoteName, quoteText, type Table, type TableColumn } from "../catalog.ts";
import type { Session } from "../session.ts";
import { type Fields, fieldsOf, hasColumn, labelOf, matching, numbered, refusalOf, rowText } from "./sql.ts";

export interface Sessions {
  restored: Session;
  live: Session;
}

const valuesPerFetch = 20_000;

export class Stage {
  readonly schema: string;
  readonly table: string;
  readonly name: string;
  readonly source: Table;
  /** The live table, or the restored one if it has to be made again. */
  readonly target: Table;
  readonly creates: boolean;
  /** Those that both sides have. */
  readonly columns: string[];
  /** Those of `columns` that the live table does not compute. */
  readonly written: string[];
  /** Empty: rows are matched whole. */
  readonly key: TableColumn[];
  /** Of the stage, under the alias `s`. */
  readonly fields: Fields;
  readonly #sessions: Sessions;

  constructor(sessions: Sessions, index: number, source: Table, live: Table | undefined) {
    this.#sessions = sessions;
    this.schema = source.schema;
    this.table = source.table;
    this.name = `pg_temp.${sessions.live.uniqueName(`stage_${index}`)}`;
    this.source = source;
    this.target = live ?? source;
    this.creates = !live;
    this.columns = source.columns.map(({ name }) => name).filter((name) => hasColumn(this.target, name));
    this.written = this.columns.filter((name) => !columnOf(this.target, name).isGenerated);
    const hasKey = source.key.every((name) => this.columns.includes(name));
    this.key = hasKey ? source.key.map((name) => columnOf(this.target, name)) : [];
    this.fields = numbered("s", this.columns);
  }

  async create(): Promise<void> {
    const { live } = this.#sessions;
    const label = labelOf(this);
    if (this.written.length === 0) {
      throw new SalvorError("Conflict", `The live ${label} has none of its former columns. Export the rows instead.`);
    }
    const types = this.columns.map((name) => columnOf(this.target, name).type);
    const absent = await live.query("SELECT DISTINCT t FROM unnest($1::text[]) t WHERE to_regtype(t) IS NULL", [types]);
    if (absent.length > 0) {
      const needs = `${label} needs the type ${absent.join(", ")}, which the live database lacks`;
      throw new SalvorError("Conflict", `${needs}. Create it, and try again.`);
    }
    const own = ["batch int", "origin text", "copies bigint", "changed boolean DEFAULT false"];
    await live.createTemporary(this.name, { columns: [...types.map((type, index) => `c${index} ${type}`), ...own] });
  }

  /** Pipes a SELECT of the restored copy into a temporary table, as COPY text. */
  async pipe(select: string, into: string): Promise<void> {
    const { restored, live } = this.#sessions;
    const reader = restored.client.query(copyStreams.to(`COPY (${select}) TO STDOUT`));
    const writer = live.client.query(copyStreams.from(`COPY ${into} FROM STDIN`));
    let failed: Session | undefined;
    reader.on("error", () => (failed ??= restored));
    writer.on("error", () => (failed ??= live));
    try {
      await pipeline(reader, writer);
    } catch (error) {
      const refusal = refusalOf(error);
      if (failed !== live || !refusal?.code?.match(/^2[23]/)) throw (failed ?? live).explain(error);
      const cause = `A value no longer fits its column in the live ${labelOf(this)}: ${refusal.message}`;
      throw new SalvorError("Conflict", `${cause}. Nothing was changed. Widen the column, or select other rows.`);
    }
  }

  /** Adds the restored rows for which `test` holds. */
  async load(test: string, batch: number): Promise<void> {
    const list = this.columns.map(quoteName);
    const into = this.columns.map((_, index) => `c${index}`);
    const from = ownRows(this.source);
    if (this.key.length > 0) {
      return this.pipe(`SELECT ${list}, ${batch} FROM ${from} WHERE ${test}`, `${this.name} (${into}, batch)`);
    }
    // How many of a row are missing depends on all its copies, the ones that were not selected too.
    const counted = `SELECT ${list}, concat(tableoid, ctid), (${test}),
      count(*) OVER (PARTITION BY ${rowText(this.written, quoteName)}) FROM ${from}`;
    return this.pipe(
      `SELECT ${into}, ${batch}, origin, copies FROM (${counted}) counted (${into}, origin, chosen, copies) WHERE chosen`,
      `${this.name} (${into}, batch, origin, copies)`,
    );
  }

  /** Adds the restored rows whose `columns` are among the distinct rows of `values`, a SELECT of the live database. */
  async loadMatching(columns: string[], values: string, batch: number): Promise<boolean> {
    const { live } = this.#sessions;
    const asked = columns.map((name) => columnOf(this.source, name));
    const names = columns.map((_, index) => `salvor_${index}`);
    const test = matching(asked, quoteName, (name) => `salvor_${columns.indexOf(name)}`);
    const cursor = live.uniqueName("wanted");
    await live.query(`DECLARE ${cursor} NO SCROLL CURSOR FOR ${values}`);
    let found = false;
    for (;;) {
      const rows = await live.query(`FETCH ${valuesPerFetch} FROM ${cursor}`);
      if (rows.length === 0) break;
      found = true;
      const lists = columns.map((_, index) => `ARRAY[${rows.map((row) => quoteText(row[index] ?? null))}]::text[]`);
      // Unlike EXISTS, a test of membership is hashed in a select list too, where `load` puts it if there is no key.
      const tuple = (fields: Fields): string =>
        asked.map(({ name, baseType }) => `${fields(name)}::${baseType}`).join();
      const from = `FROM unnest(${lists}) salvor_wanted (${names})`;
      const among = `(${tuple(quoteName)}) IN (SELECT ${tuple((name) => `salvor_${columns.indexOf(name)}`)} ${from})`;
      await this.load(this.key.length > 0 ? `EXISTS (SELECT ${from} WHERE ${test})` : among, batch);
    }
    await live.query(`CLOSE ${cursor}`);
    return found;
  }

  /** That the live row `l` is the staged row `s`. */
  get isLiveRow(): string {
    return matching(this.key, fieldsOf("l"), this.fields);
  }

  async analyze(): Promise<void> {
    const key = this.key.map(({ name }) => `c${this.columns.indexOf(name)}`);
    await this.#sessions.live.query(`ANALYZE ${this.name} (${[...key, "batch", "changed"]})`);
  }

  /** Takes out the rows of a batch that an earlier batch brought. */
  async dropRepeated(batch: number): Promise<void> {
    const same = matching(this.key, numbered("o", this.columns), this.fields) || "o.origin = s.origin";
    await this.#sessions.live.query(
      `DELETE FROM ${this.name} s USING ${this.name} o WHERE s.batch = ${batch} AND o.batch < ${batch} AND ${same}`,
    );
  }

  /** Takes out the rows of a batch that the live table has. */
  async dropPresent(batch: number): Promise<void> {
    if (this.creates) return;
    const { live } = this.#sessions;
    const from = `${ownRows(this.target)} l`;
    if (this.key.length > 0) {
      await live.query(`DELETE FROM ${this.name} s USING ${from} WHERE s.batch = ${batch} AND ${this.isLiveRow}`);
      return;
    }
    const text = rowText(this.written, this.fields);
    await live.query(`DELETE FROM ${this.name} WHERE batch = ${batch} AND ctid IN (
      SELECT at FROM (
        SELECT ctid AS at, copies, ${text} AS text, row_number() OVER (PARTITION BY ${text} ORDER BY batch) AS place
        FROM ${this.name} s) staged
      JOIN (SELECT ${rowText(this.written, fieldsOf("l"))} AS text, count(*) AS present FROM ${from} GROUP BY 1) counted
      USING (text) WHERE place > copies - present)`);
  }
}
