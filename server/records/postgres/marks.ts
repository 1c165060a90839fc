/**
 * Selecting by status. No server sees both sides, so a comparison marks rows by their place in its order, one bit each.
 * The server gets the bits back, numbers its rows again in the same snapshot, and does the filtering and sorting.
 */
import type { RowCounts, RowStatus } from "../../../contract/records.ts";
import { merge } from "./compare.ts";
import type { End, Pair } from "./pair.ts";

export interface Marked {
  end: End;
  /** Stands in for `end.source`. */
  source: string;
  /** SQL that holds for the rows with the status. */
  test: string;
  /** Of the whole table. Left out if nothing was compared. */
  counts?: RowCounts;
}

export function everyRow(end: End): Marked {
  return { end, source: end.source, test: "true" };
}

export async function mark(pair: Pair, wanted: RowStatus): Promise<Marked> {
  if (!pair.live) return { ...everyRow(pair.restored), test: String(wanted === "missing") };
  let bits = Buffer.alloc(1);
  const merging = merge(pair, (status, { place }) => {
    if (wanted === "same" ? status === "added" : status !== wanted) return;
    const index = Math.floor(place / 8);
    if (index >= bits.length) bits = Buffer.concat([bits], index * 2);
    bits[index] = (bits[index] ?? 0) | (1 << (place % 8));
  });
  let step = await merging.next();
  while (!step.done) step = await merging.next();

  const counts = step.value;
  const end = wanted === "added" ? pair.live : pair.restored;
  if (counts[wanted] === 0) return { ...everyRow(end), test: "false", counts };
  const isSet = `CASE WHEN salvor_place < ${bits.length * 8}
    THEN get_byte('\\x${bits.toString("hex")}'::bytea, (salvor_place / 8)::int) >> (salvor_place % 8)::int & 1 ELSE 0 END`;
  return {
    end,
    source: `(SELECT *, row_number() OVER (ORDER BY ${end.order}) - 1 AS salvor_place FROM ${end.source}) source`,
    test: `(${isSet}) = ${wanted === "same" ? 0 : 1}`,
    counts,
  };
}
