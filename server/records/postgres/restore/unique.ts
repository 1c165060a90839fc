/** Finds a staged row that a unique index of the live table would refuse. */
import { z } from "zod";
import { ownRows, quoteName } from "../catalog.ts";
import type { Session } from "../session.ts";
import { treeOf } from "./recreate.ts";
import { attempt, fieldsOf, labelOf, rowName } from "./sql.ts";
import type { Stage } from "./stage.ts";

const Index = z.object({
  name: z.string(),
  parts: z.array(z.string()),
  predicate: z.string(),
  nullsAreEqual: z.boolean(),
});

export async function uniqueConflict(live: Session, stage: Stage): Promise<string | undefined> {
  if (stage.creates) return undefined;
  const indexes = await live.select(
    Index,
    `SELECT relname AS name,
      concat_ws(' AND ', 'true', pg_get_expr(indpred, indrelid), pg_get_partition_constraintdef(indrelid)) AS predicate,
      ARRAY(SELECT pg_get_indexdef(indexrelid, place, false) FROM generate_series(1, indnkeyatts) place) AS parts,
      coalesce((to_jsonb(i) ->> 'indnullsnotdistinct')::boolean, false) AS "nullsAreEqual"
    FROM ${treeOf(stage.target.oid)} tree JOIN pg_index i ON indrelid = relid JOIN pg_class c ON c.oid = indexrelid
    WHERE indisunique AND indisready AND NOT relispartition ORDER BY relname`,
  );
  const key = stage.key.map(({ name }) => name);
  const name = rowName(key, stage.columns, quoteName);
  const staged = `(SELECT ${stage.columns.map((each) => `${stage.fields(each)} AS ${quoteName(each)}`)} FROM ${stage.name} s) s`;
  const isReplaced = key.length > 0 && `EXISTS (SELECT FROM ${stage.name} s WHERE changed AND ${stage.isLiveRow})`;
  for (const index of indexes) {
    const values = index.parts.map((part, place) => `${part} AS v${place}`);
    const equal = index.nullsAreEqual ? "IS NOT DISTINCT FROM" : "=";
    // An index on a column that was added since cannot be judged before the rows have their defaults.
    const found = await attempt(
      live,
      `SELECT ours.name, theirs.name, concat_ws(', ', ${index.parts.map((_, place) => `ours.v${place}`)})
      FROM (SELECT ${name} AS name, ${values} FROM ${staged} WHERE ${index.predicate}) ours
      JOIN (SELECT ${rowName(key, stage.columns, fieldsOf("l"))} AS name, ${values} FROM ${ownRows(stage.target)} l
        WHERE ${index.predicate} AND NOT ${isReplaced}) theirs
      ON ${index.parts.map((_, place) => `ours.v${place} ${equal} theirs.v${place}`).join(" AND ")} LIMIT 1`,
      /^42(703|883|P22|P21)$/,
    );
    const [ours, theirs, value] = found?.[0] ?? [];
    if (ours) {
      return `${labelOf(stage)} ${ours} cannot come back: the live row ${theirs} has (${index.parts.join(", ")})=(${value}), which ${index.name} keeps unique. Nothing was changed. Change that row, or leave this one out.`;
    }
  }
  return undefined;
}
