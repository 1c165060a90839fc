/** Opens what the arguments of `salvor records` name. */
import { realpath, stat } from "node:fs/promises";
import { dirname, relative } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import { setRoomForRow } from "../../server/platform/large-rows.ts";
import type { Copy, Journal } from "../../server/records/engine.ts";
import { isPostgresUrl, openPostgres } from "../../server/records/open.ts";
import type { Location } from "../../server/storage/location.ts";
import { reasonOf } from "../../server/storage/system/reasons.ts";

/** It may be a mistyped URL, whose password must not be repeated. */
const named = (argument: string): string => argument.replace(/(:\/*[^:@/]*:).*@/, "$1***@");

async function existing(argument: string): Promise<{ path: string; isFile: boolean }> {
  try {
    const path = await realpath(argument);
    return { path, isFile: (await stat(path)).isFile() };
  } catch (error) {
    throw new SalvorError(
      "BadRequest",
      `"${named(argument)}" is no postgres:// URL, and cannot be opened: ${reasonOf(error)}.`,
    );
  }
}

/** The file, in its folder as a location. */
async function sqliteFile(
  argument: string,
  side: "original" | "restored",
  parts: AsyncDisposableStack,
  folderOf: (file: string) => string | Promise<string> = dirname,
): Promise<{ location: Location; path: string }> {
  const { path, isFile } = await existing(argument);
  if (!isFile)
    throw new SalvorError("BadRequest", `"${argument}" is not a file. Give a SQLite file, or a postgres:// URL.`);
  const [{ Config }, { openLocations }] = await Promise.all([
    import("../../contract/config.ts"),
    import("../../server/storage/locations.ts"),
  ]);
  const folder = await folderOf(path);
  const config = Config.parse(side === "original" ? { original: folder } : { restored: [folder] });
  return { location: parts.use(await openLocations(config)).get(side), path: relative(folder, path) };
}

export async function openEnds(
  restored: string,
  live: string,
  parts: AsyncDisposableStack,
  signal: AbortSignal,
): Promise<Copy> {
  const from = isPostgresUrl(restored) ? undefined : await existing(restored);
  const to = isPostgresUrl(live) ? undefined : await existing(live);
  if (Boolean(from?.isFile) !== (to !== undefined)) {
    const wanted = from?.isFile
      ? "a file, so the live database must be a SQLite file"
      : "PostgreSQL's, so the live database must be a postgres:// URL";
    throw new SalvorError("BadRequest", `"${named(restored)}" is ${wanted} too.`);
  }
  if (!to) return parts.use(await openPostgres(restored, live, signal)).copy;
  if (from?.path === to.path)
    throw new SalvorError("BadRequest", `Both are the file "${to.path}". Give its backup first.`);
  const { openCopy } = await import("../../server/records/sqlite/copy.ts");
  return parts.use(
    await openCopy(await sqliteFile(restored, "restored", parts), await sqliteFile(live, "original", parts), signal),
  );
}

export async function openLiveJournal(live: string, parts: AsyncDisposableStack, job?: string): Promise<Journal> {
  if (isPostgresUrl(live))
    return parts.use((await import("../../server/records/postgres/restore/journal.ts")).openJournal(live));
  const { journalFolderOf, openJournal } = await import("../../server/records/sqlite/journal.ts");
  return parts.use(openJournal(await sqliteFile(live, "original", parts, (file) => journalFolderOf(file, job))));
}

/** Aborts at Ctrl+C, so that the transaction is rolled back and the clone is stopped before the command ends. */
export async function untilStopped<T>(
  work: (parts: AsyncDisposableStack, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const stop = new AbortController();
  const onSignal = (): void => stop.abort(new SalvorError("Unavailable", "Stopped before the end."));
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const name of signals) process.once(name, onSignal);
  try {
    // The command shares its memory with no other user's work.
    using _room = setRoomForRow(Infinity);
    await using parts = new AsyncDisposableStack();
    return await work(parts, stop.signal);
  } catch (error) {
    throw stop.signal.aborted ? stop.signal.reason : error;
  } finally {
    for (const name of signals) process.off(name, onSignal);
  }
}
