/** One table's part in an undo: its journaled rows, each paired with the live row that it still is. */
import { columnOf, ownRows, quoteName, quoteText, type Table, type TableColumn } from "../catalog.ts";
import type { Session } from "../session.ts";
import { type Fields, fieldsOf, hasColumn, isSettable, matching, numbered, rowName, rowText } from "./sql.ts";
import { createShape, type Written } from "./store.ts";

/** A temporary table, under the alias `u`. A row with a `reason` is left alone. */
export class Undoing {
  readonly schema: string;
  readonly table: string;
  readonly name: string;
  readonly target: Table;
  /** Those of the journal that the table still has. */
  readonly columns: string[];
  /** The texts of a row as the job left it, and of a replaced row as it was. */
  readonly after: Fields;
  readonly before: Fields;
  readonly #written: Written;
  readonly #key: TableColumn[];

  constructor(live: Session, written: Written, target: Table) {
    this.#written = written;
    this.schema = written.schema;
    this.table = written.table;
    this.name = `pg_temp.${live.uniqueName(`undo_${written.place}`)}`;
    this.target = target;
    this.columns = written.columns.filter((name) => hasColumn(target, name));
    this.after = numbered("(u.after)", written.columns);
    this.before = numbered("(u.before)", written.columns);
    const hasKey = target.key.every((name) => this.columns.includes(name));
    this.#key = hasKey ? target.key.map((name) => columnOf(target, name)) : [];
  }

  /** Triggers may move a row while an undo runs, so its key is preferred to its place. */
  get #isLiveRow(): string {
    return matching(this.#key, fieldsOf("l"), this.after) || "l.tableoid = u.rel AND l.ctid = u.at";
  }

  /** That the application has given the live row a value in a column that was added after the job. */
  async #hasNewValue(live: Session): Promise<string> {
    const added = await live.query(
      `SELECT attname, CASE WHEN atthasmissing THEN array_to_string(attmissingval, '') END FROM pg_attribute
      WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped AND attname <> ALL ($2)
        AND attidentity = '' AND attgenerated = ''`,
      [this.target.oid, this.#written.columns],
    );
    const differs = ([name, filled = null]: (string | null)[]): string =>
      `ROW(${fieldsOf("l")(name ?? "")})::text <> ROW(${quoteText(filled)}::text)::text`;
    return added.map(differs).join(" OR ") || "false";
  }

  /** Locks the live rows too: until the commit they cannot change, and no new row can refer to them. */
  async pair(live: Session, job: number): Promise<void> {
    const shape = await createShape(live, this.#written);
    const rows = `${ownRows(this.target)} l`;
    const [now, then] = [rowText(this.columns, fieldsOf("l")), rowText(this.columns, this.after)];
    const select = `
      SELECT ctid AS noted, after::${shape}, before::${shape}, before IS NOT NULL AS replaced,
        NULL::oid AS rel, NULL::tid AS at, NULL::text AS reason
      FROM salvor.rows WHERE job = ${job} AND place = ${this.#written.place}`;
    await live.createTemporary(this.name, { select });
    await live.query(`ANALYZE ${this.name} (replaced, reason)`);
    const hasNewValue = await this.#hasNewValue(live);
    if (this.#key.length > 0) {
      await live.query(`
        SELECT count(*) FROM (SELECT FROM ${rows}, ${this.name} u WHERE ${this.#isLiveRow} FOR UPDATE OF l) locked;
        UPDATE ${this.name} u SET rel = l.tableoid, at = l.ctid,
          reason = CASE WHEN ${now} <> ${then} OR ${hasNewValue} THEN 'It has changed since.' END
        FROM ${rows} WHERE ${this.#isLiveRow};
        UPDATE ${this.name} SET reason = 'It has been deleted since.' WHERE at IS NULL AND replaced`);
    } else {
      await live.query(`
        WITH locked AS (
          SELECT l.tableoid AS rel, l.ctid AS at, ${now} AS text FROM ${rows}
          WHERE ${now} IN (SELECT ${then} FROM ${this.name} u) AND NOT (${hasNewValue}) FOR UPDATE OF l)
        UPDATE ${this.name} u SET rel = theirs.rel, at = theirs.at
        FROM (SELECT *, row_number() OVER (PARTITION BY text ORDER BY at DESC) AS copy FROM locked) theirs
        JOIN (SELECT noted, ${then} AS text, row_number() OVER (PARTITION BY ${then}) AS copy FROM ${this.name} u) ours
        USING (text, copy) WHERE u.noted = ours.noted;
        UPDATE ${this.name} SET reason = 'It has been changed or deleted since.' WHERE at IS NULL`);
    }
    await live.query(`ANALYZE ${this.name} (replaced, reason, rel, at)`);
  }

  get removal(): string {
    return `DELETE FROM ${ownRows(this.target)} l USING ${this.name} u
      WHERE u.reason IS NULL AND u.at IS NOT NULL AND NOT u.replaced AND ${this.#isLiveRow} RETURNING u.noted`;
  }

  get reversal(): string {
    const settable = this.columns.map((name) => columnOf(this.target, name)).filter(isSettable);
    const values = settable.map(({ name, baseType }) => `${quoteName(name)} = ${this.before(name)}::${baseType}`);
    return `UPDATE ${ownRows(this.target)} l SET ${values} FROM ${this.name} u
      WHERE u.reason IS NULL AND u.replaced AND ${this.#isLiveRow} RETURNING u.noted`;
  }

  get rowName(): string {
    const key = this.#key.map(({ name }) => name);
    return rowName(key, this.columns, this.after);
  }
}
