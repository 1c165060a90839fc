import { SalvorError } from "../../contract/errors.ts";
import type { EntryResult, ResultFilter, ResultPage } from "../../contract/job.ts";
import type { Root } from "../storage/volume/root.ts";
import { fateOf } from "./journal/fates.ts";
import { type Journal, openJournal } from "./journal/journal.ts";
import type { Placed } from "./journal/records.ts";
import { noSuchJob, openJobsFolder } from "./ledger.ts";

export interface ResultQuery {
  outcome?: ResultFilter | undefined;
  cursor?: string | undefined;
  limit: number;
}

/** Where a result is: the offset of its record in the log, and its index among that record's results. */
type Position = [offset: number, index: number];

async function resultsOf(journal: Journal, placed: Placed): Promise<EntryResult[]> {
  return (await journal.staged.at(placed.staged)).moves.flatMap((move) => {
    const { outcome, reason, lost } = fateOf(move, placed);
    if (outcome === "pending" || outcome === "entered") return [];
    const { path, type, size, modified } = move;
    // Only a copy or a move records the source's time.
    const source = modified !== undefined && move.from ? { from: move.from, modified } : {};
    return [{ path, ...source, type, size, outcome, reason, lost }];
  });
}

async function* jobResults(
  journal: Journal,
  filter: keyof Placed["counts"] | undefined,
  from: number,
): AsyncGenerator<[number, EntryResult[]]> {
  for await (const { record, offset } of journal.placed.records(from)) {
    if (filter && record.counts[filter] === 0) continue;
    const matches = ({ outcome, lost }: EntryResult): boolean =>
      !filter || (filter === "inexact" ? !!lost?.length : outcome === filter);
    yield [offset, (await resultsOf(journal, record)).filter(matches)];
  }
}

async function* undoResults(
  journal: Journal,
  filter: "removed" | "returned" | "left",
  from: number,
): AsyncGenerator<[number, EntryResult[]]> {
  const placedAt = new Map(
    await Array.fromAsync(journal.placed.records(), ({ record, offset }) => [record.staged, offset] as const),
  );
  for await (const { record, offset } of journal.undone.records(from)) {
    if (record.counts[filter] === 0) continue;
    if (filter === "left") {
      yield [offset, record.left];
      continue;
    }
    const left = new Set([...record.left.map(({ path }) => path), ...(record.pending ?? [])]);
    const done = await resultsOf(journal, await journal.placed.at(placedAt.get(record.staged) ?? 0));
    const taken = done.filter(
      ({ path, outcome }) =>
        (filter === "removed" ? outcome === "restored" : outcome === "replaced" || outcome === "deleted") &&
        !left.has(path),
    );
    yield [offset, taken.map(({ path, from, type, size }) => ({ path, from, type, size, outcome: filter }))];
  }
}

/** What became of each entry of a job. Without a filter, that is before any undo. */
export async function* readResults(
  original: Root,
  id: string,
  filter: ResultFilter | undefined,
  [from, skip]: Position = [0, 0],
): AsyncGenerator<{ result: EntryResult; position: Position }> {
  await using jobs = await openJobsFolder(original);
  if (!jobs) throw noSuchJob(id);
  await using journal = await openJournal(jobs.handle, id, "read");
  const ofUndo = filter === "removed" || filter === "returned" || filter === "left";
  for await (const [offset, results] of ofUndo
    ? undoResults(journal, filter, from)
    : jobResults(journal, filter, from)) {
    for (const [index, result] of results.entries()) {
      if (offset !== from || index >= skip) yield { result, position: [offset, index] };
    }
  }
}

export async function pageResults(
  original: Root,
  id: string,
  { outcome, cursor, limit }: ResultQuery,
): Promise<ResultPage> {
  const start = /^(\d{1,15})\.(\d{1,9})$/.exec(cursor ?? "0.0");
  if (!start) throw new SalvorError("BadRequest", "The cursor is not one that this route gave out. Start without one.");
  const results: EntryResult[] = [];
  for await (const { result, position } of readResults(original, id, outcome, [Number(start[1]), Number(start[2])])) {
    if (results.length === limit) return { results, cursor: position.join(".") };
    results.push(result);
  }
  return { results, cursor: null };
}
