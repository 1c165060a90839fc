/**
 * The short way into a table that nothing would make differ from its source: COPY of the missing rows goes straight
 * in, and the journal keeps the same text in large pieces, which only an undo splits into rows.
 */
import { finished, pipeline } from "node:stream/promises";
import { isDeepStrictEqual } from "node:util";
import copyStreams from "pg-copy-streams";
import type { Restoration } from "../../engine.ts";
import { findTable, ownRows, qualifiedName, quoteName, requireTable } from "../catalog.ts";
import { selectionSql } from "../conditions.ts";
import { mark } from "../marks.ts";
import { pairOf } from "../pair.ts";
import type { Session } from "../session.ts";
import { treeOf } from "./recreate.ts";
import { holds, withOwnSearchPath } from "./sql.ts";
import { type Sessions, Stage } from "./stage.ts";
import type { Step } from "./steps.ts";
import type { Written } from "./store.ts";

const pieceBytes = 4 << 20;
const newline = 10;

export interface Direct {
  step: Step;
  /** The FROM and WHERE of the rows in the restored copy. */
  rows: string;
}

/** Only a restore of the whole table is worth a comparison of it, and only one that replaces nothing is all inserts. */
function wantsAllMissing({ ids, conditions, where, status, onConflict }: Restoration): boolean {
  return !ids && conditions.length === 0 && where === undefined && (status === "missing" || onConflict === "skip");
}

export async function findDirect(sessions: Sessions, restoration: Restoration): Promise<Direct | undefined> {
  const { restored, live } = sessions;
  if (restoration.children || (restoration.status ?? "missing") !== "missing") return undefined;
  const [source, target] = await Promise.all([requireTable(restored, restoration), findTable(live, restoration)]);
  if (!target || !isDeepStrictEqual(source.columns, target.columns)) return undefined;
  if (target.columns.length === 0 || target.columns.some((column) => column.isGenerated)) return undefined;
  const tree = `SELECT relid FROM ${treeOf(target.oid)} tree`;
  const isPlain = `NOT EXISTS (SELECT FROM pg_trigger WHERE NOT tgisinternal AND tgrelid IN (${tree}))
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE contype = 'f' AND conrelid IN (${tree}))
    AND NOT EXISTS (SELECT FROM pg_rewrite WHERE ev_class = ${target.oid})`;
  if (!(await holds(live, isPlain))) return undefined;
  const { schema, table } = target;
  const stage = new Stage(sessions, 0, source, target);
  const direct = (restored: number, skipped: number, rows: string): Direct => ({
    step: { stage, schema, table, why: "selected", creates: false, restored, replaced: 0, skipped, triggers: [] },
    rows,
  });

  if (!(await holds(live, `EXISTS (SELECT FROM ${ownRows(target)})`))) {
    const test = `${selectionSql(source, restoration)} AND (${restoration.where ?? "true"}\n)`;
    // The count is not known until the rows are copied. Until then it says that rows will be inserted.
    return direct(1, 0, `${ownRows(source)} WHERE ${test}`);
  }
  // The key is what refuses a row that the application puts back after the comparison.
  const hasKey = source.key.length > 0 && isDeepStrictEqual(source.key, target.key);
  if (!hasKey || !wantsAllMissing(restoration)) return undefined;
  const missing = await mark(await pairOf(sessions, source), "missing");
  const skipped = restoration.status ? 0 : (missing.counts?.changed ?? 0);
  return direct(missing.counts?.missing ?? 0, skipped, `${missing.source} WHERE ${missing.test}`);
}

/** Sets the step's count. */
export async function copyDirectly(
  sessions: Sessions,
  job: number,
  { step, rows: selected }: Direct,
  restoration: Restoration,
): Promise<Written> {
  const { restored, live } = sessions;
  const { schema, table, source, columns } = step.stage;
  const list = columns.map(quoteName);
  step.restored = 0;

  async function copy(): Promise<void> {
    const reader = restored.client.query(copyStreams.to(`COPY (SELECT ${list} FROM ${selected}) TO STDOUT`));
    const chunks: AsyncIterator<Buffer> = reader[Symbol.asyncIterator]();
    let failure: unknown;
    reader.on("error", (error) => (failure ??= restored.explain(error)));
    let next = await chunks.next().catch((error: unknown) => Promise.reject(restored.explain(error)));
    while (!next.done) {
      const piece: Buffer[] = [];
      /** Up to the end of the row in which the piece fills up. */
      async function* rows(): AsyncGenerator<Buffer> {
        for (let size = 0; !next.done; next = await chunks.next()) {
          const chunk = next.value;
          size += chunk.length;
          const end = size < pieceBytes ? 0 : chunk.lastIndexOf(newline) + 1;
          const part = end > 0 ? chunk.subarray(0, end) : chunk;
          piece.push(part);
          yield part;
          if (end === 0) continue;
          next = end < chunk.length ? { value: chunk.subarray(end) } : await chunks.next();
          return;
        }
      }
      const writer = live.client.query(copyStreams.from(`COPY ${qualifiedName(source)} (${list}) FROM STDIN`));
      await pipeline(rows, writer).catch((error: unknown) => Promise.reject(failure ?? live.explain(error)));
      step.restored += writer.rowCount;
      await live.query("INSERT INTO salvor.pieces VALUES ($1, $2)", [job, Buffer.concat(piece)]);
    }
  }

  await withOwnSearchPath(live, async () => {
    await (restoration.where === undefined ? copy() : withOwnSearchPath(restored, copy));
    await live.query("SET CONSTRAINTS ALL IMMEDIATE");
  });
  return { schema, table, place: 0, columns, createdOid: null };
}

/** Turns a job's pieces into journaled rows. */
export async function splitPieces(live: Session, job: number, { place, columns }: Written): Promise<void> {
  const pieces = await live.query(`SELECT ctid FROM salvor.pieces WHERE job = ${job}`);
  if (pieces.length === 0) return;
  const split = `pg_temp.${live.uniqueName("split")}`;
  await live.createTemporary(split, { columns: columns.map((_, index) => `c${index} text`) });
  for (const at of pieces) {
    const take = "DELETE FROM salvor.pieces WHERE ctid = $1 RETURNING encode(copied, 'hex')";
    const piece = Buffer.from((await live.query(take, at)).join(), "hex");
    const writer = live.client.query(copyStreams.from(`COPY ${split} FROM STDIN`));
    await finished(writer.end(piece)).catch((error: unknown) => Promise.reject(live.explain(error)));
  }
  await live.query(`INSERT INTO salvor.rows SELECT ${job}, ${place}, ROW(s.*)::text FROM ${split} s`);
}
