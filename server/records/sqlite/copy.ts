import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import type { Location } from "../../storage/location.ts";
import type { Copy, Entry } from "../engine.ts";
import { run, runInParts, Vanished } from "./child.ts";
import type { Ends } from "./connect.ts";
import { type LiveFile, locate, requireWritable } from "./live-file.ts";
import { copyPrivately } from "./private-copy.ts";
import { Shelf } from "./shelf.ts";

export type { LiveFile };

const unconfirmed = "Salvor stopped as it committed, so these rows may not have come back. Compare the table to see.";

/**
 * The order of writes: the rows in an open transaction, the journal with a sync, the commit, and last the entry again
 * without its doubt. A crash before the commit leaves an entry whose undo finds nothing to do.
 */
async function restore(
  ends: Ends,
  live: LiveFile,
  ...[restoration, job, signal]: Parameters<Copy["restore"]>
): Promise<Entry> {
  // Once the journal is on disk, it is too late to cancel.
  const cancel = new AbortController();
  const forward = (): void => cancel.abort(signal.reason);
  signal.throwIfAborted();
  signal.addEventListener("abort", forward);
  await using parts = new AsyncDisposableStack();
  parts.defer(() => signal.removeEventListener("abort", forward));
  const shelf = parts.use(new Shelf(live.location));
  const steps = parts.use(runInParts("restore", { ends, restoration }, cancel.signal));
  const entryOf = ({ steps, warnings }: Pick<Entry, "steps" | "warnings">): Entry => {
    return { ...job, onConflict: restoration.onConflict, steps, warnings, undo: null };
  };

  let next = await steps.next();
  if (next.done) return entryOf(next.value);
  await using draft = await shelf.draft(job.id);
  for (; !next.done && "lines" in next.value; next = await steps.next()) await draft.append(next.value.lines);
  if (next.done || !("ready" in next.value)) throw new Error("The restore ended without its plan.");
  const entry = entryOf(next.value.ready);
  const record = { path: live.path, entry, pending: null };
  signal.removeEventListener("abort", forward);
  signal.throwIfAborted();
  await draft.publish({ ...record, entry: { ...entry, warnings: [...entry.warnings, unconfirmed] } });
  await steps.next().catch(async (error: unknown) => {
    if (error instanceof Vanished) throw new SalvorError("Unavailable", unconfirmed);
    await shelf.remove(job.id);
    throw error;
  });
  // The rows are back and can be undone. Should this fail, the entry only keeps its doubt.
  await shelf.update(record).catch(() => {});
  return entry;
}

export async function openCopy(
  restored: { location: Location; path: string },
  live: LiveFile | undefined,
  signal: AbortSignal,
): Promise<Copy> {
  await using unlessOpened = new AsyncDisposableStack();
  const folder = await realpath(await mkdtemp(join(tmpdir(), "salvor-sqlite-")));
  unlessOpened.defer(() => rm(folder, { recursive: true, force: true }));
  const copy = join(folder, "copy");
  await copyPrivately(restored.location, restored.path, copy, signal);
  const held = unlessOpened.move();

  const endsOf = async (database: string, signal: AbortSignal): Promise<Ends> => {
    if (database !== "main")
      throw new SalvorError("NotFound", `A SQLite file has no database "${database}": use "main".`);
    return { copy, live: live && (await locate(live, signal)) };
  };
  const requireLive = (): LiveFile => {
    if (live) return live;
    throw new SalvorError("BadRequest", "There is no live database at this path. Restore the whole file instead.");
  };
  return {
    databases: async () => ["main"],
    tables: async (database, signal) => run("tables", await endsOf(database, signal), signal),
    async *compare({ database, table }, signal) {
      requireLive();
      return yield* runInParts("compare", { ends: await endsOf(database, signal), table }, signal);
    },
    rows: async (page, signal) => run("rows", { ends: await endsOf(page.database, signal), page }, signal),
    async *read(wanted, signal) {
      yield* runInParts("read", { ends: await endsOf(wanted.database, signal), wanted }, signal);
    },
    async *dump(wanted, signal) {
      yield* runInParts("dump", { ends: await endsOf(wanted.database, signal), wanted }, signal);
    },
    async plan(restoration, signal) {
      requireLive();
      return run("plan", { ends: await endsOf(restoration.database, signal), restoration }, signal);
    },
    async restore(restoration, job, signal) {
      requireWritable(requireLive());
      return restore(await endsOf(restoration.database, signal), requireLive(), restoration, job, signal);
    },
    [Symbol.asyncDispose]: () => held.disposeAsync(),
  };
}
