import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import type { Location } from "../../storage/location.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Copy, Entry, Wanted } from "../engine.ts";
import { spooled } from "../spool.ts";
import { run, runInParts } from "./child.ts";
import { cancelBeforeCommit, commit, settleAll, whileCommitting } from "./commit.ts";
import type { Ends } from "./connect.ts";
import { type LiveFile, locate, requireWritable, tidyAfter } from "./live-file.ts";
import { copyPrivately } from "./private-copy.ts";
import { Shelf } from "./shelf.ts";
import { nextOrder } from "./shelved.ts";

export type { LiveFile };

/** commit.ts has the order of writes. */
async function restore(
  ends: Ends,
  live: LiveFile,
  ...[restoration, job, signal]: Parameters<Copy["restore"]>
): Promise<Entry> {
  // Afterwards, these rows would pass for those of a restore that was killed before its commit.
  await settleAll(live, signal);
  const order = await nextOrder(rootOf(live.location), job.createdAt);
  using cancel = cancelBeforeCommit(signal);
  await using shelf = new Shelf(live.location);
  await using steps = runInParts("restore", { ends, restoration }, cancel.signal);
  const entryOf = ({ steps, warnings }: Pick<Entry, "steps" | "warnings">): Entry => {
    return { ...job, onConflict: restoration.onConflict, steps, warnings, undo: null };
  };

  let next = await steps.next();
  if (next.done) return entryOf(next.value);
  await using _lock = await shelf.lock(job.id, signal);
  await using draft = await shelf.draft(job.id);
  for (; !next.done && "lines" in next.value; next = await steps.next()) await draft.append(next.value.lines);
  if (next.done || !("ready" in next.value)) throw new Error("The restore ended without its plan.");
  const record = { path: live.path, entry: entryOf(next.value.ready), pending: null, order };
  const committing = whileCommitting(record, { undo: null, pending: null });
  cancel.end();
  await draft.publish(committing);
  return await commit(live, shelf, committing, steps);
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
  async function withEnds<T>(database: string, signal: AbortSignal, work: (ends: Ends) => Promise<T>): Promise<T> {
    const ends = await endsOf(database, signal);
    await using _tidy = live && (await tidyAfter(live));
    return await work(ends);
  }
  /** Outside WAL mode, a reader keeps the application from writing. */
  function besideLive<Part, Result>(
    database: string,
    signal: AbortSignal,
    parts: (ends: Ends, signal: AbortSignal) => AsyncGenerator<Part, Result>,
  ): AsyncGenerator<Part, Result> {
    return spooled(async function* (until) {
      const ends = await endsOf(database, until);
      await using _tidy = live && (await tidyAfter(live));
      return yield* parts(ends, until);
    }, signal);
  }
  async function* select<Part>(
    wanted: Wanted,
    signal: AbortSignal,
    parts: (ends: Ends, signal: AbortSignal) => AsyncGenerator<Part, void>,
  ): AsyncGenerator<Part> {
    if (!("sql" in wanted) && wanted.status) yield* besideLive(wanted.database, signal, parts);
    else yield* parts(await endsOf(wanted.database, signal), signal);
  }
  return {
    databases: async () => ["main"],
    tables: (database, signal) => withEnds(database, signal, (ends) => run("tables", ends, signal)),
    async *compare({ database, table }, signal) {
      requireLive();
      return yield* besideLive(database, signal, (ends, until) => runInParts("compare", { ends, table }, until));
    },
    rows: (page, signal) => withEnds(page.database, signal, (ends) => run("rows", { ends, page }, signal)),
    read: (wanted, signal) => select(wanted, signal, (ends, until) => runInParts("read", { ends, wanted }, until)),
    dump: (wanted, signal) => select(wanted, signal, (ends, until) => runInParts("dump", { ends, wanted }, until)),
    async plan(restoration, signal) {
      requireLive();
      return withEnds(restoration.database, signal, (ends) => run("plan", { ends, restoration }, signal));
    },
    async restore(restoration, job, signal) {
      requireWritable(requireLive());
      return withEnds(restoration.database, signal, (ends) => restore(ends, requireLive(), restoration, job, signal));
    },
    [Symbol.asyncDispose]: () => held.disposeAsync(),
  };
}
