/** Takes a job's rows out again and puts replaced ones back, as far as that touches nothing newer. */
import type { Undone } from "../../engine.ts";
import { columnOf, findTable, qualifiedName, quoteText, type Table } from "../catalog.ts";
import type { Session } from "../session.ts";
import { splitPieces } from "./direct.ts";
import { inOrder, listReferences, type Reference, referring } from "./references.ts";
import {
  attempt,
  fieldsOf,
  firstCell,
  holds,
  isSameTable,
  labelOf,
  matching,
  rowText,
  together,
  withOwnSearchPath,
} from "./sql.ts";
import type { Written } from "./store.ts";
import { Undoing } from "./undo-table.ts";

const mostListed = 100;

/** That the undo removes the row `u`, or gives it other values in `columns`. */
function gives(table: Undoing, columns: string[]): string {
  const known = columns.filter((name) => table.columns.includes(name));
  return `(NOT u.replaced OR ${rowText(known, table.before)} <> ${rowText(known, table.after)})`;
}

/** Leaves the rows that a row which stays refers to, whatever the key's action is. Answers whether it found any. */
async function leaveReferred(live: Session, tables: Undoing[], reference: Reference): Promise<boolean> {
  const { child, parent } = reference;
  const above = tables.find((table) => isSameTable(table, parent));
  if (!above) return false;
  const below = tables.find((table) => isSameTable(table, child));
  const goes =
    below &&
    `EXISTS (SELECT FROM ${below.name} u
      WHERE u.rel = c.tableoid AND u.at = c.ctid AND u.reason IS NULL AND ${gives(below, child.columns)})`;
  const columns = parent.columns.map((name) => columnOf(above.target, name));
  const refers = matching(columns, fieldsOf("l"), (name) => fieldsOf("c")(referring(reference, name)));
  const [count] = await together(live, [
    `UPDATE ${above.name} u SET reason = ${quoteText(`A row of ${labelOf(child)} refers to it.`)}
    FROM ${parent.rows} l
    WHERE u.reason IS NULL AND l.tableoid = u.rel AND l.ctid = u.at AND ${gives(above, parent.columns)}
      AND EXISTS (SELECT FROM ${child.rows} c WHERE ${refers} AND NOT ${goes ?? false}) RETURNING 1`,
  ]);
  return count !== 0;
}

/** Children first. A row leaves the journal in the statement that undoes it, so one that a trigger keeps stays. */
async function apply(live: Session, groups: Undoing[][], undone: Undone): Promise<void> {
  await live.query("SET CONSTRAINTS ALL DEFERRED");
  for (const group of groups.toReversed()) {
    const writes: string[] = [];
    const counted: ("removed" | "returned")[] = [];
    for (const count of ["removed", "returned"] as const) {
      for (const table of group) {
        const due = `reason IS NULL AND at IS NOT NULL AND replaced = ${count === "returned"}`;
        if (!(await holds(live, `EXISTS (SELECT FROM ${table.name} WHERE ${due})`))) continue;
        writes.push(count === "removed" ? table.removal : table.reversal);
        counted.push(count);
      }
    }
    const forget = writes.map((_, at) => `DELETE FROM salvor.rows WHERE ctid IN (SELECT noted FROM salvor_${at})`);
    const counts = await together(live, writes, forget);
    for (const [at, count] of counted.entries()) undone[count] += counts[at] ?? 0;
  }
  await live.query("SET CONSTRAINTS ALL IMMEDIATE");
}

async function listLeft(live: Session, table: Undoing, undone: Undone): Promise<void> {
  await live.query(
    `DELETE FROM salvor.rows WHERE ctid IN (SELECT noted FROM ${table.name} WHERE at IS NULL AND reason IS NULL)`,
  );
  const left = `FROM ${table.name} u WHERE noted IN (SELECT ctid FROM salvor.rows)`;
  undone.left += Number(await firstCell(live, `SELECT count(*) ${left}`));
  for (const [name, reason] of await live.query(
    `SELECT ${table.rowName}, reason ${left} ORDER BY noted LIMIT ${mostListed}`,
  )) {
    undone.leftRows.push({ row: `${labelOf(table)} ${name}`, reason: reason ?? "A trigger kept it as it is." });
  }
}

/** Answers the tables that have to stay. */
async function dropUnused(live: Session, made: Table[]): Promise<Table[]> {
  const empty: Table[] = [];
  for (const table of made) {
    if (!(await holds(live, `EXISTS (SELECT FROM ${qualifiedName(table)})`))) empty.push(table);
  }
  const drop = (tables: Table[]) => attempt(live, `DROP TABLE ${tables.map(qualifiedName)} RESTRICT`, /^2BP01$/);
  // Tables that refer to each other can only go together.
  if (empty.length > 1 && (await drop(empty))) return made.filter((table) => !empty.includes(table));
  const staying = new Set(made);
  for (const table of empty.toReversed()) if (await drop([table])) staying.delete(table);
  return [...staying];
}

export async function undoJob(live: Session, job: number, all: Written[], earlier: Undone | null): Promise<Undone> {
  const undone: Undone = { removed: earlier?.removed ?? 0, returned: earlier?.returned ?? 0, left: 0, leftRows: [] };
  const tables: Undoing[] = [];
  const made: Table[] = [];
  for (const written of all) {
    await splitPieces(live, job, written);
    const rows = `FROM salvor.rows WHERE job = ${job} AND place = ${written.place}`;
    const target = await findTable(live, written);
    if (!target) {
      const count = Number(await firstCell(live, `SELECT count(*) ${rows}`));
      undone.left += count;
      if (count > 0) undone.leftRows.push({ row: labelOf(written), reason: "The table was dropped or renamed since." });
      continue;
    }
    const isMade = target.oid === written.createdOid;
    if (isMade) made.push(target);
    // Either mode holds off new foreign keys to the table, and the first also new rows in one that may be dropped.
    await live.query(`LOCK ${qualifiedName(target)} IN ${isMade ? "ACCESS" : "ROW"} EXCLUSIVE MODE`);
    const table = new Undoing(live, written, target);
    await table.pair(live, job);
    tables.push(table);
  }
  const references = await listReferences(live);
  for (let found = true; found; ) {
    found = false;
    for (const reference of references) found = (await leaveReferred(live, tables, reference)) || found;
  }
  await withOwnSearchPath(live, () => apply(live, inOrder(tables, references), undone));
  for (const table of tables) await listLeft(live, table, undone);
  for (const table of await dropUnused(live, made)) {
    undone.leftRows.push({
      row: labelOf(table),
      reason: "The table stays: it holds rows, or something depends on it.",
    });
  }
  const { left, leftRows } = undone;
  return { ...undone, left: Math.max(left, leftRows.length), leftRows: leftRows.slice(0, mostListed) };
}
