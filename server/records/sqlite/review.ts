/** What can be said of a restore before anything is written. */
import type { DatabaseSync } from "node:sqlite";
import type { RowPlan, TableStep } from "../../../contract/records.ts";
import { emptyTableWarning } from "../empty-table.ts";
import { belongings, fieldOf, fold } from "./catalog.ts";
import type { Pick, Picks } from "./picks.ts";
import { columnsOf, count, equal, firstOf, label, prepare, quote, rowsOf } from "./values.ts";

export interface Review extends RowPlan {
  /** Some rows had no parent in the restore point either, so the application does not enforce its foreign keys. */
  hasOrphans: boolean;
}

const quotedOrComment = /"[^"]*"|'[^']*'|`[^`]*`|\[[^\]]*\]|--.*|\/\*[\s\S]*?\*\//g;

/** The first picked row for which `where` holds, by name. */
export function firstRow(db: DatabaseSync, { pair, rows }: Pick, where: string): string | undefined {
  const values = firstOf(prepare(db, `SELECT ${columnsOf("o", pair.naming)} FROM ${rows} WHERE ${where} LIMIT 1`));
  return values && label(pair.old.name, pair.naming, values);
}

function stepOf(db: DatabaseSync, pick: Pick): TableStep {
  const { pair, why, skipped } = pick;
  const [restored, replaced] = [pick.count("missing"), pick.count("changed")];
  const fires = ({ sql }: { sql: string }): boolean => {
    const event = /\b(INSERT|UPDATE|DELETE)\b/i.exec(sql.replace(quotedOrComment, " "))?.[0].toUpperCase();
    return (event === "INSERT" && restored > 0) || (event === "UPDATE" && replaced > 0);
  };
  const triggers = belongings(db, "live", pair.old.name, "trigger")
    .filter(fires)
    .map(({ name }) => name);
  return { schema: "main", table: pair.old.name, why, creates: !pair.live, restored, replaced, skipped, triggers };
}

function reviewColumns({ pair: { old, live } }: Pick, inserts: boolean, review: Review): void {
  if (!live) return;
  for (const { name } of old.columns.filter(({ name }) => !fieldOf(live, name))) {
    review.warnings.push(`The column ${old.name}.${name} has been dropped since, so its values stay behind.`);
  }
  for (const { name, isGenerated, isRequired } of live.columns) {
    if (isGenerated || fieldOf(old, name)) continue;
    review.warnings.push(`The column ${old.name}.${name} has been added since. Rows that come back get its default.`);
    if (!isRequired || !inserts || live.key.includes(name)) continue;
    review.obstacle ??= `The new column ${old.name}.${name} needs a value and has no default. Export the rows as SQL, and add one.`;
  }
}

/** Partial indexes and those on expressions are left to the restore itself. */
function reviewUnique(db: DatabaseSync, pick: Pick, review: Review): void {
  const { live, shared, key } = pick.pair;
  if (!live) return;
  const sql = `SELECT i.name, c.name, c.coll FROM pragma_index_list(?, 'live') i, pragma_index_xinfo(i.name, 'live') c
    WHERE i."unique" AND NOT i.partial AND c.key`;
  for (const parts of Map.groupBy([...rowsOf(prepare(db, sql), live.name)], ([index]) => index).values()) {
    const names = parts.map(([, name]) => String(name ?? ""));
    if (!names.every((name) => shared.map(fold).includes(fold(name)))) continue;
    const theirs = columnsOf("l", names).map(
      (column, index) => `${column} COLLATE ${quote(String(parts[index]?.[2]))}`,
    );
    // A row that is itself overwritten may give its value up.
    const overwritten = `SELECT ${columnsOf("o", key)} FROM ${pick.rows} WHERE p.status = 'changed'`;
    const stays = key.length > 0 ? `AND (${columnsOf("l", key)}) NOT IN (${overwritten})` : "";
    const clash = `EXISTS (SELECT 1 FROM ${live.address} l WHERE ${equal(theirs, columnsOf("o", names))} ${stays})`;
    const row = firstRow(db, pick, `p.status = 'missing' AND ${clash}`);
    if (row)
      review.obstacle ??= `The row ${row} has the same ${names.join(", ")} as a live row. Change that one, or leave this one out.`;
  }
}

function reviewParents(db: DatabaseSync, picks: Picks, pick: Pick, review: Review): void {
  // SQLite would refuse every write to a table whose parent table is gone.
  for (const { parent } of (pick.pair.live ?? pick.pair.old).references) {
    const isComing = picks.ordered.some(({ pair }) => fold(pair.old.name) === parent);
    review.hasOrphans ||= !isComing && !picks.pairs.live?.has(parent);
  }
  for (const reference of picks.references(pick.pair)) {
    const from = columnsOf("o", reference.from);
    const old = picks.isRestored(reference) && picks.pairs.old.get(reference.parent);
    const had = old
      ? `EXISTS (SELECT 1 FROM ${old.address} x WHERE ${equal(columnsOf("x", reference.to), from)})`
      : "0";
    const filled = from.map((column) => `${column} NOT NULL`).join(" AND ");
    const row = firstRow(db, pick, `${filled} AND NOT ${picks.liveHas(reference, from)} AND NOT ${had}`);
    if (!row) continue;
    const lack = `The row ${row} refers to a row of ${reference.parent} that neither side has`;
    const isNewKey = !pick.pair.old.references.some(({ parent }) => parent === reference.parent);
    if (isNewKey) review.obstacle ??= `${lack}. Add that row, or leave this one out.`;
    else review.warnings.push(`${lack}. It comes back as it was, and foreign keys are not checked.`);
    review.hasOrphans ||= !isNewKey;
  }
}

export function reviewPicks(db: DatabaseSync, picks: Picks): Review {
  const review: Review = { steps: [], offered: picks.offered, warnings: [], obstacle: null, hasOrphans: false };
  for (const pick of picks.ordered) {
    const step = stepOf(db, pick);
    review.steps.push(step);
    const { address, name } = pick.pair.old;
    if (step.why === "selected" && count(db, `(SELECT 1 FROM ${address} LIMIT 1)`) === 0) {
      review.warnings.push(emptyTableWarning(name));
    }
    if (step.restored + step.replaced === 0) continue;
    reviewColumns(pick, step.restored > 0, review);
    reviewUnique(db, pick, review);
    reviewParents(db, picks, pick, review);
  }
  return review;
}
