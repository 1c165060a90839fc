/** Rows move from the copy to the live file inside SQLite, so no value is ever converted. */
import type { DatabaseSync } from "node:sqlite";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import type { RowPlan } from "../../../contract/records.ts";
import type { Restoration } from "../engine.ts";
import { belongings, strictly } from "./catalog.ts";
import { digest, type RowChange, type TableChange } from "./changes.ts";
import { connect, type Ends } from "./connect.ts";
import { isConstraint } from "./failures.ts";
import { Pairs } from "./pair.ts";
import { type Pick, Picks } from "./picks.ts";
import { firstRow, type Review, reviewPicks } from "./review.ts";
import {
  batches,
  columnsOf,
  count,
  equal,
  exactly,
  fingerprint,
  firstOf,
  label,
  prepare,
  quote,
  rowsOf,
  store,
  text,
} from "./values.ts";

interface Order {
  ends: Ends;
  restoration: Restoration;
}

/** Lines for the journal. The plan comes last, and asking for more commits. */
export type RestorePart = { lines: string } | { ready: RowPlan };

export function plan({ ends, restoration }: Order): RowPlan {
  using db = connect(ends);
  const { hasOrphans: _, ...found } = reviewPicks(db, new Picks(db, new Pairs(db, true), restoration, true));
  return found;
}

/** SQLite stores these statements with their first words in one spelling, and without a schema. */
function createInLive(db: DatabaseSync, sql: string): void {
  db.prepare(sql.replace(/^CREATE (TABLE|INDEX|UNIQUE INDEX|TRIGGER) /, "$&live.")).run();
}

function createTable(db: DatabaseSync, { pair: { old } }: Pick): void {
  createInLive(db, old.sql);
  for (const { sql } of belongings(db, "main", old.name, "index")) createInLive(db, sql);
  if (!/\bAUTOINCREMENT\b/i.test(old.sql) || !db.prepare("PRAGMA main.table_info(sqlite_sequence)").get()) return;
  db.exec(`INSERT INTO live.sqlite_sequence SELECT * FROM main.sqlite_sequence WHERE name = ${text(old.name)}`);
}

/** Setting a key makes SQLite search the children for each row, so it is set only if one differs, in case, say. */
function toOverwrite(db: DatabaseSync, { pair, rows }: Pick): string[] {
  const [was, is] = ["o", "l"].map((side) => fingerprint(columnsOf(side, pair.key)));
  if (count(db, `${rows} ${pair.join} WHERE p.status = 'changed' AND ${was} != ${is}`) > 0) return pair.shared;
  return pair.shared.filter((name) => !pair.key.includes(name));
}

/** One row at a time, so that a refusal can name it. Overwritten rows go first, since they may free a unique value. */
function write(db: DatabaseSync, pick: Pick, status: "missing" | "changed"): void {
  const { old, live = old, shared, key } = pick.pair;
  const target = `live.${quote(old.name)}`;
  const source = (names: string[]): string => `SELECT ${columnsOf("o", names)} FROM ${pick.rows} WHERE p.rowid = ?1`;
  const numbers = prepare(db, `SELECT rowid FROM ${pick.list} WHERE status = '${status}' ORDER BY rowid`);
  if (!firstOf(numbers)) return;
  const names = shared.map(quote);
  const found = `(${key.map(quote)}) = (${source(key)})`;
  const set = status === "changed" ? toOverwrite(db, pick) : [];
  const statement = prepare(
    db,
    status === "missing"
      ? `${strictly("INSERT", live)} INTO ${target} (${names}) ${source(shared)}`
      : `${strictly("UPDATE", live)} ${target} SET (${set.map(quote)}) = (${source(set)}) WHERE ${found}`,
  );
  const previous = status === "changed" && prepare(db, `SELECT ${names.map(exactly)} FROM ${target} WHERE ${found}`);
  const note = db.prepare(`INSERT INTO temp."salvor written" VALUES (?, ?, ?, ?)`);
  for (const [number = null] of rowsOf(numbers)) {
    const refuse = (why: string): SalvorError => {
      const row = firstRow(db, pick, `p.rowid = ${number}`);
      const next = "Nothing was changed. Change the live row that is in the way, or leave this one out.";
      return new SalvorError("Conflict", `The row ${row} can't be restored: ${why}. ${next}`);
    };
    const before = previous ? JSON.stringify(firstOf(previous, number)?.map(store)) : null;
    try {
      const { changes, lastInsertRowid } = statement.run(number);
      if (Number(changes) !== 1) throw refuse("a trigger turns it away");
      note.run(old.name, number, lastInsertRowid, before);
    } catch (error) {
      throw isConstraint(error) ? refuse(messageOf(error)) : error;
    }
  }
}

function* changesOf(db: DatabaseSync, { pair, rows }: Pick): Generator<TableChange | RowChange> {
  const { old, live = old, key, naming, shared } = pair;
  const byRowid = key.length === 0 && live.handle !== live.key;
  const finder = byRowid ? live.handle : live.key;
  const columns = live.columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name);
  yield { table: old.name, created: !pair.live, finder, columns, written: shared };
  const match = equal(columnsOf("l", finder), byRowid ? ["w.made"] : columnsOf("o", finder));
  const sql = `SELECT w.previous, ${columnsOf("o", naming)}, ${columnsOf("l", [...finder, ...columns]).map(exactly)}
    FROM ${rows} CROSS JOIN temp."salvor written" w ON w.name = ? AND w.number = p.rowid
    CROSS JOIN live.${quote(old.name)} l ON ${match}`;
  for (const [previous, ...values] of rowsOf(prepare(db, sql), old.name)) {
    yield {
      label: label(old.name, naming, values.splice(0, naming.length)),
      at: values.splice(0, finder.length).map(store),
      before: typeof previous === "string" ? JSON.parse(previous) : null,
      after: digest(values),
    };
  }
}

function begin(db: DatabaseSync, restoration: Restoration): { picks: Picks; review: Review } {
  // Deferred keys let rows that refer to each other come back one by one.
  db.exec("BEGIN IMMEDIATE; PRAGMA defer_foreign_keys = ON");
  const picks = new Picks(db, new Pairs(db, true), restoration, false);
  return { picks, review: reviewPicks(db, picks) };
}

/** Where it writes, a misspelt "name" would pass as a string. */
function checkWhere({ ends, restoration: { table, where } }: Order): void {
  if (!where) return;
  using db = connect({ copy: ends.copy });
  db.prepare(`SELECT 1 FROM ${new Pairs(db, false).get(table).old.address} WHERE (${where}\n)`);
}

export function* restore(order: Order): Generator<RestorePart, RowPlan> {
  checkWhere(order);
  using db = connect(order.ends, "write");
  let { picks, review } = begin(db, order.restoration);
  if (review.hasOrphans) {
    db.exec("ROLLBACK; PRAGMA foreign_keys = OFF");
    ({ picks, review } = begin(db, order.restoration));
  }
  if (review.obstacle) throw new SalvorError("Conflict", `${review.obstacle} Nothing was changed.`);
  if (!review.steps.some((step) => step.creates || step.restored + step.replaced > 0)) return review;

  db.exec(`CREATE TEMP TABLE "salvor written" (name, number INTEGER, made, previous, PRIMARY KEY (name, number))`);
  const dropped = picks.ordered.filter(({ pair }) => !pair.live);
  for (const pick of dropped) createTable(db, pick);
  for (const pick of picks.ordered) {
    write(db, pick, "changed");
    write(db, pick, "missing");
  }
  // Only now, because they have already fired for these rows once.
  for (const { pair } of dropped) {
    for (const { sql } of belongings(db, "main", pair.old.name, "trigger")) createInLive(db, sql);
  }
  for (const pick of picks.ordered) {
    const lines = changesOf(db, pick).map((change) => `${JSON.stringify(change)}\n`);
    for (const batch of batches(lines, (line) => line.length)) yield { lines: batch.join("") };
  }
  yield { ready: review };
  db.exec("COMMIT");
  return review;
}
