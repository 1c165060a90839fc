/**
 * The journal is a file beside the database, so no transaction covers both. A restore or an undo therefore writes its
 * rows in an open transaction, syncs an entry that says what it is about to commit, commits, and writes the entry again.
 * After a kill between the two entries, the rows themselves tell whether the commit happened.
 */
import { SalvorError } from "../../../contract/errors.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Entry } from "../engine.ts";
import { run, Vanished } from "./child.ts";
import type { RowStates } from "./inspect.ts";
import { type LiveFile, locate } from "./live-file.ts";
import { Shelf } from "./shelf.ts";
import { type Committing, readRecord, readShelf, type Shelved, unsettledIds } from "./shelved.ts";

type Verdict = "committed" | "rolledBack" | "unknown";

const doubts = {
  restore: "Salvor stopped as it committed, so these rows may not have come back. Compare the table to see.",
  undo: "Salvor stopped as it committed an undo, so these rows may have been taken back. Undo again to be sure.",
};

const doubtOf = ({ undo }: Committing): string => (undo ? doubts.undo : doubts.restore);

/** Follows `signal` until `end`, which throws if it has aborted. Once the journal is written, it is too late to cancel. */
export function cancelBeforeCommit(signal: AbortSignal): Disposable & { signal: AbortSignal; end(): void } {
  signal.throwIfAborted();
  const cancel = new AbortController();
  const forward = (): void => cancel.abort(signal.reason);
  const stop = (): void => signal.removeEventListener("abort", forward);
  signal.addEventListener("abort", forward);
  const end = (): void => {
    stop();
    signal.throwIfAborted();
  };
  return { signal: cancel.signal, end, [Symbol.dispose]: stop };
}

/** What is on disk during the commit. The warning is for whoever can't settle it, on a read-only mount for example. */
export function whileCommitting(record: Shelved, committing: Committing): Shelved {
  const { entry } = record;
  return { ...record, committing, entry: { ...entry, warnings: [...entry.warnings, doubtOf(committing)] } };
}

/** Undefined: nothing of the restore is left to record. */
function after(verdict: Verdict, { committing, ...record }: Shelved): Shelved | undefined {
  if (!committing) return record;
  const { entry } = record;
  if (verdict === "unknown") return { ...record, entry: { ...entry, warnings: [...new Set(entry.warnings)] } };
  if (verdict === "rolledBack") {
    return committing.undo ? { ...record, entry: { ...entry, warnings: entry.warnings.slice(0, -1) } } : undefined;
  }
  const warnings = entry.warnings.filter((warning) => warning !== doubtOf(committing));
  return { ...record, pending: committing.pending, entry: { ...entry, warnings, undo: committing.undo } };
}

/** The application has gone on since, so it takes a row that speaks for one answer, and none for the other. */
function verdictOn({ asRestored, asBefore, other, tablesMade }: RowStates, undoneRows: number | undefined): Verdict {
  const all = asRestored + asBefore + other;
  if (undoneRows === undefined) {
    if (all === 0) return tablesMade > 0 ? "committed" : "rolledBack";
    // Its entry is then removed, with the values that it holds, so every row must agree.
    if (asBefore === all) return "rolledBack";
    return asRestored > 0 && asBefore === 0 ? "committed" : "unknown";
  }
  if (undoneRows === 0) return "rolledBack";
  // The rows that the undo had nothing to do for were as before already.
  const isAnyUndone = asBefore > all - undoneRows;
  if (isAnyUndone === asRestored > 0) return "unknown";
  return isAnyUndone ? "committed" : "rolledBack";
}

const takenBack = (undo: Entry["undo"]): number => (undo ? undo.removed + undo.returned : 0);

/** A later restore may have written the very same rows. */
async function isFollowed({ location }: LiveFile, { path, entry }: Shelved): Promise<boolean> {
  const all = (await readShelf(rootOf(location))).filter((record) => record.path === path);
  const later = all.slice(
    0,
    Math.max(
      0,
      all.findIndex((record) => record.entry.id === entry.id),
    ),
  );
  const tables = new Set(entry.steps.map(({ table }) => table));
  return later.some((record) => record.entry.steps.some(({ table }) => tables.has(table)));
}

async function judge(live: LiveFile, shelf: Shelf, record: Shelved, signal: AbortSignal): Promise<Verdict> {
  const { entry, pending, committing } = record;
  await using rows = await shelf.openRows(entry.id);
  const inspection = { live: await locate(live, signal), wanted: pending, leftOut: committing?.pending ?? [] };
  const states = await run("inspect", inspection, signal, rows.fd);
  if (committing?.undo) return verdictOn(states, takenBack(committing.undo) - takenBack(entry.undo));
  const verdict = verdictOn(states, undefined);
  return verdict === "committed" && (await isFollowed(live, record)) ? "unknown" : verdict;
}

async function write(shelf: Shelf, verdict: Verdict, record: Shelved): Promise<Shelved | undefined> {
  const settled = after(verdict, record);
  await (settled ? shelf.update(settled) : shelf.remove(record.entry.id));
  return settled;
}

/** Asks `steps` for its commit. `record` is from `whileCommitting`, and on disk. The caller has the restore's lock. */
export async function commit(
  live: LiveFile,
  shelf: Shelf,
  record: Shelved,
  steps: AsyncIterator<unknown>,
): Promise<Entry> {
  try {
    await steps.next();
  } catch (error) {
    if (!(error instanceof Vanished)) {
      await write(shelf, "rolledBack", record);
      throw error;
    }
    const doubt = new SalvorError("Unavailable", record.entry.warnings.at(-1) ?? error.message, { cause: error });
    const verdict = await judge(live, shelf, record, new AbortController().signal).catch(() => Promise.reject(doubt));
    if (verdict !== "committed") {
      await write(shelf, verdict, record);
      throw verdict === "unknown" ? doubt : new SalvorError(error.kind, `${error.message} Nothing was changed.`);
    }
  }
  const settled = after("committed", record) ?? record;
  // The rows are written. Should this fail, the next reader of the journal settles it.
  await shelf.update(settled).catch(() => {});
  return settled.entry;
}

/** The restore as it really stands, if it ever happened. The caller has its lock. */
export async function settle(
  live: LiveFile,
  shelf: Shelf,
  id: string,
  signal: AbortSignal,
): Promise<Shelved | undefined> {
  const record = await readRecord(rootOf(live.location), id);
  return record?.committing ? write(shelf, await judge(live, shelf, record, signal), record) : record;
}

/** Settles what killed processes left for this file. What can't be settled now keeps its warning. */
export async function settleAll(live: LiveFile, signal: AbortSignal): Promise<void> {
  const root = rootOf(live.location);
  for (const id of live.location.info.writable ? await unsettledIds(root) : []) {
    if (((await readRecord(root, id))?.path ?? live.path) !== live.path) continue;
    try {
      await using shelf = new Shelf(live.location);
      await using lock = await shelf.tryLock(id);
      // It may have been a draft a moment ago.
      if (lock && (await readRecord(root, id))?.path === live.path) await settle(live, shelf, id, signal);
    } catch (error) {
      if (signal.aborted || !(error instanceof SalvorError)) throw error;
    }
  }
}
