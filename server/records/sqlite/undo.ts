/** Takes back the rows that are still as a restore left them. Every decision rests on the live file as it is now. */
import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../../contract/errors.ts";
import type { Undone } from "../engine.ts";
import { fieldOf, fold, readCatalog, strictly, type Table } from "./catalog.ts";
import { digest, journaledChanges, type RowChange, type TableChange } from "./changes.ts";
import { connect, type LivePath } from "./connect.ts";
import { isConstraint } from "./failures.ts";
import {
  bind,
  columnsOf,
  count,
  equal,
  exactly,
  firstOf,
  prepare,
  quote,
  rowsOf,
  store,
  storedParameter,
} from "./values.ts";

/** `pending` has the lines of the rows that were left, which alone a second undo looks at. */
export type Outcome = Undone & { pending: number[] };

/** The inserted rows of one table that are to go. */
interface Doomed {
  table: Table;
  change: TableChange;
  list: string;
  slots: string[];
  /** Whether this undo has looked at any of its rows. */
  hasRows: boolean;
}

class Undo {
  readonly outcome: Outcome = { removed: 0, returned: 0, left: 0, leftRows: [], pending: [] };
  readonly #db: DatabaseSync;
  readonly #tables: Map<string, Table>;
  readonly #doomed = new Map<Table, Doomed>();

  constructor(db: DatabaseSync) {
    this.#db = db;
    this.#tables = readCatalog(db, "main");
  }

  #leave(line: number, row: string, reason: string): void {
    this.outcome.pending.push(line);
    if (this.outcome.left++ < 100) this.outcome.leftRows.push({ row, reason });
  }

  #referrers(parent: Table): { child: Table; match: string; to: string[] }[] {
    return [...this.#tables.values()].flatMap((child) =>
      child.references
        .filter(({ parent: name, from, to }) => name === fold(parent.name) && from.length === to.length)
        .map(({ from, to }) => ({ child, to, match: equal(columnsOf("l", to), columnsOf("c", from)) })),
    );
  }

  /** A number that falls if the row "l" loses a parent, or a child loses it. */
  #ties(table: Table): string {
    const children = this.#referrers(table)
      .filter(({ to }) => to.map(fold).join() !== table.key.map(fold).join())
      .map(({ child, match }) => `(SELECT count(*) FROM ${child.address} c WHERE ${match})`);
    const parents = table.references.flatMap(({ parent, from, to }) => {
      const [address, own] = [this.#tables.get(parent)?.address, columnsOf("l", from)];
      if (!address || from.length !== to.length) return [];
      const unset = own.map((column) => `${column} IS NULL`).join(" OR ");
      return `(${unset} OR EXISTS (SELECT 1 FROM ${address} x WHERE ${equal(columnsOf("x", to), own)}))`;
    });
    return [0, ...children, ...parents].join(" + ");
  }

  /** Gives what takes the table's rows: an overwritten one returns at once, and an inserted one is listed to go. */
  enter(change: TableChange): (row: RowChange, line: number) => void {
    const db = this.#db;
    const table = this.#tables.get(fold(change.table));
    if (!table && change.created) return () => {};
    if (!table || !change.columns.every((name) => fieldOf(table, name))) {
      return (row, line) => this.#leave(line, row.label, "its table has been altered or dropped since");
    }
    const finder = columnsOf("l", change.finder);
    const where = `WHERE ${finder.map((column) => `${column} = ${storedParameter}`).join(" AND ")}`;
    const select = (values: string[]): string => `SELECT ${values} FROM ${table.address} l ${where}`;
    const slots = finder.map((_, index) => `h${index}`);
    const list = `temp.${quote(`salvor doomed ${table.name}`)}`;
    db.exec(`CREATE TABLE ${list} (line INTEGER PRIMARY KEY, label, ${slots}, UNIQUE (${slots}))`);
    const doomed = { table, change, list, slots, hasRows: false };
    this.#doomed.set(table, doomed);
    const current = prepare(db, select(columnsOf("l", change.columns).map(exactly)));
    const written = prepare(db, select(columnsOf("l", change.written).map(exactly)));
    const ties = prepare(db, select([this.#ties(table)]));
    const doom = db.prepare(`INSERT INTO ${list} ${select(["?", "?", ...finder])}`);
    const assignments = change.written.map((name) => `${quote(name)} = ${storedParameter}`);
    const revert = `${strictly("UPDATE", table)} ${table.address} AS l SET ${assignments} ${where}`;
    let update: ReturnType<typeof prepare> | undefined;

    return ({ label, before, after, ...row }, line) => {
      doomed.hasRows = true;
      const at = row.at.flatMap(bind);
      const now = firstOf(current, ...at);
      if (!now && !before) return;
      if (!now) return this.#leave(line, label, "it has been deleted since");
      if (
        before &&
        firstOf(written, ...at)
          ?.map(store)
          .join() === before.join()
      )
        return;
      if (digest(now) !== after) return this.#leave(line, label, "it has changed since");
      if (!before) return void doom.run(line, label, ...at);
      update ??= db.prepare(revert);
      const tied = Number(firstOf(ties, ...at)?.[0]);
      let refusal: string | undefined;
      db.exec("SAVEPOINT one");
      try {
        if (!update.run(...before.flatMap(bind), ...at).changes) refusal = "a trigger keeps it as it is";
        else if (Number(firstOf(ties, ...at)?.[0]) < tied) refusal = "its earlier values would break a foreign key";
      } catch (error) {
        if (!isConstraint(error) || !db.isTransaction) throw error;
        refusal = `its earlier values are refused (${messageOf(error)})`;
      }
      db.exec(refusal ? "ROLLBACK TO one; RELEASE one" : "RELEASE one");
      if (refusal) this.#leave(line, label, refusal);
      else this.outcome.returned++;
    };
  }

  #isListed(alias: string, { change, list, slots }: Doomed): string {
    return `(${columnsOf(alias, change.finder)}) IN (SELECT ${slots} FROM ${list})`;
  }

  /** Spares the rows that a row which stays refers to, so that no cascade reaches it. True if there were any. */
  #spare({ table, change, list, slots }: Doomed): boolean {
    const before = this.outcome.left;
    for (const { child, match } of this.#referrers(table)) {
      const going = this.#doomed.get(child);
      const needed = `SELECT ${columnsOf("l", change.finder)} FROM ${child.address} c JOIN ${table.address} l ON ${match}
        WHERE ${going ? `NOT ${this.#isListed("c", going)}` : "1"}`;
      const spared = prepare(this.#db, `DELETE FROM ${list} WHERE (${slots}) IN (${needed}) RETURNING line, label`);
      for (const [line, label] of rowsOf(spared)) {
        this.#leave(Number(line), String(label), `a row of ${child.name} refers to it`);
      }
    }
    return this.outcome.left > before;
  }

  remove(isRetry: boolean): void {
    const all = [...this.#doomed.values()].reverse();
    while (all.some((doomed) => this.#spare(doomed)));
    const isWhole = ({ change, list, table, hasRows }: Doomed): boolean => {
      const going = count(this.#db, list);
      // An empty table of that name may be the application's own by now.
      return change.created && (going > 0 || !(hasRows || isRetry)) && going === count(this.#db, table.address);
    };
    const dropped = all.filter(isWhole);
    for (const doomed of all) {
      this.outcome.removed += count(this.#db, doomed.list);
      if (dropped.includes(doomed)) continue;
      this.#db.exec(`DELETE FROM ${doomed.table.address} AS l WHERE ${this.#isListed("l", doomed)}`);
    }
    for (const { table } of dropped) this.#db.exec(`DROP TABLE ${table.address}`);
  }
}

/** Asking for more after the outcome commits. */
export function* undo({ live, pending }: { live: LivePath; pending: number[] | null }): Generator<Outcome, void> {
  using db = connect({ live }, "write");
  // The undo looks after references itself, so only triggers need SQLite's checks. Those read a whole table for each
  // row where an index is lacking, and refuse every write to a table whose parent table is gone.
  const hasTriggers = count(db, "sqlite_schema WHERE type = 'trigger'") > 0;
  const tables = readCatalog(db, "main");
  const parents = [...tables.values()].flatMap(({ references }) => references.map(({ parent }) => parent));
  if (!hasTriggers || parents.some((parent) => !tables.has(parent))) db.exec("PRAGMA foreign_keys = OFF");
  db.exec("BEGIN IMMEDIATE; PRAGMA defer_foreign_keys = ON");
  const work = new Undo(db);
  const wanted = pending && new Set(pending);
  let take: ReturnType<Undo["enter"]> | undefined;
  for (const { change, line } of journaledChanges()) {
    if ("table" in change) take = work.enter(change);
    else if (!wanted || wanted.has(line)) take?.(change, line);
  }
  work.remove(pending !== null);
  yield work.outcome;
  db.exec("COMMIT");
}
