/** Stages the rows that the user chose, less those that need no writing. */
import type { Restoration } from "../../engine.ts";
import { ownRows, quoteName } from "../catalog.ts";
import { selectionSql } from "../conditions.ts";
import { type Fields, fieldsOf, firstCell, holds, matching, numbered, rowText, withOwnSearchPath } from "./sql.ts";
import type { Sessions, Stage } from "./stage.ts";

export const selectedBatch = 0;

/** Of a whole table only keys and digests travel at first, so that the live server need not hold it twice. */
async function loadDiffering({ live }: Sessions, stage: Stage, missingOnly: boolean): Promise<void> {
  const key = stage.key.map(({ name }) => name);
  const digest = (fields: Fields): string =>
    missingOnly ? "NULL::bytea" : `sha256(convert_to(${rowText(stage.written, fields)}, 'UTF8'))`;
  const keys = `pg_temp.${live.uniqueName("keys")}`;
  await live.createTemporary(keys, { columns: [...stage.key.map(({ type }, at) => `c${at} ${type}`), "digest bytea"] });
  await stage.pipe(`SELECT ${key.map(quoteName)}, ${digest(quoteName)} FROM ${ownRows(stage.source)}`, keys);
  await live.query(`ANALYZE ${keys}`);
  const listed = numbered("k", key);
  const same = `${matching(stage.key, fieldsOf("l"), listed)} AND ${missingOnly || `k.digest = ${digest(fieldsOf("l"))}`}`;
  const differing = `SELECT ${key.map(listed)} FROM ${keys} k
    WHERE NOT EXISTS (SELECT FROM ${ownRows(stage.target)} l WHERE ${same})`;
  await stage.loadMatching(key, differing, selectedBatch);
}

/** Answers how many changed rows are skipped. */
export async function stageSelected(sessions: Sessions, stage: Stage, restoration: Restoration): Promise<number> {
  const { live, restored } = sessions;
  const { ids, conditions, where, status, onConflict } = restoration;
  const test = selectionSql(stage.source, restoration);
  const rows = ownRows(stage.target);
  const isEmpty = stage.creates || !(await holds(live, `EXISTS (SELECT FROM ${rows})`));
  const canDiffer = !isEmpty && stage.key.length > 0;
  if (status === "same" || status === "added" || (status === "changed" && !canDiffer)) return 0;

  if (where !== undefined)
    await withOwnSearchPath(restored, () => stage.load(`${test} AND (${where}\n)`, selectedBatch));
  else if (canDiffer && !ids && conditions.length === 0) await loadDiffering(sessions, stage, status === "missing");
  else await stage.load(test, selectedBatch);
  await stage.analyze();
  if (isEmpty) return 0;
  if (!canDiffer || status === "missing") {
    await stage.dropPresent(selectedBatch);
    return 0;
  }

  const differs = `${rowText(stage.written, fieldsOf("l"))} <> ${rowText(stage.written, stage.fields)}`;
  if (status === "changed") {
    await live.query(`DELETE FROM ${stage.name} s WHERE NOT EXISTS (SELECT FROM ${rows} l WHERE ${stage.isLiveRow})`);
  }
  const present = `DELETE FROM ${stage.name} s USING ${rows} l WHERE ${stage.isLiveRow}`;
  if (onConflict === "skip") {
    const counted = `WITH gone AS (${present} RETURNING ${differs} AS differs) SELECT count(*) FROM gone WHERE differs`;
    return Number(await firstCell(live, counted));
  }
  await live.query(`${present} AND NOT ${differs};
    UPDATE ${stage.name} s SET changed = true FROM ${rows} l WHERE ${stage.isLiveRow}`);
  return 0;
}
