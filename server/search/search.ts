/**
 * Walks locations side by side, a few pages of each at a time, so that one that is slow holds up no other. There is no
 * index: a restore point is searched a few times in its life. Nothing is read while the caller is not listening.
 */
import { EventEmitter, once } from "node:events";
import type { EntryPage } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { joinPath } from "../../contract/names.ts";
import type { SearchQuery, SearchUpdate } from "../../contract/search.ts";
import { requireUsable } from "../storage/health.ts";
import type { Location } from "../storage/location.ts";
import { matcher } from "./criteria.ts";

const pageSize = 2000;
/** Hides a bucket's latency, and leaves room in the queue of a volume's threads. */
const readsAtOnce = 3;
const updateMilliseconds = 200;
const matchesInUpdate = 500;
const maxProblems = 100;

interface Step {
  path: string;
  cursor?: string;
}

/** One location's part of a search. */
interface Walk {
  location: Location;
  /** A stack, so that it grows with the depth and width of the tree, not with its size. */
  steps: Step[];
  reading: number;
  found: number;
  problems: number;
}

type Outcome = { walk: Walk; step: Step } & ({ page: EntryPage } | { error: unknown });

export async function* search(
  locations: Location[],
  query: SearchQuery,
  signal: AbortSignal,
): AsyncGenerator<SearchUpdate> {
  const matches = matcher(query);
  const walks = locations.map(
    (location): Walk => ({ location, steps: [{ path: query.path }], reading: 0, found: 0, problems: 0 }),
  );
  const outcomes: Outcome[] = [];
  const news = new EventEmitter();
  let update: SearchUpdate = { matches: [], problems: [], folders: 0, limited: false, done: false };
  let isDue = true;
  let hasNews = false;
  using _clock = setInterval(() => {
    isDue = true;
    news.emit("wake");
  }, updateMilliseconds);

  const isFull = (walk: Walk): boolean => walk.found > query.limit;

  async function read(walk: Walk, step: Step): Promise<void> {
    walk.reading++;
    try {
      const isFirst = step.path === query.path && step.cursor === undefined;
      // Finding nothing in an empty restore point says nothing about the backup.
      if (isFirst && walk.location.info.role === "restored") await requireUsable(walk.location, signal);
      const request = { cursor: step.cursor, limit: pageSize, hidden: query.hidden };
      outcomes.push({ walk, step, page: await walk.location.list(step.path, request, signal) });
    } catch (error) {
      outcomes.push({ walk, step, error });
    }
    news.emit("wake");
  }

  function takePage(walk: Walk, step: Step, { entries, cursor }: EntryPage): void {
    if (step.cursor === undefined) update.folders++;
    const folders: Step[] = [];
    for (const entry of entries) {
      const path = joinPath(step.path, entry.name);
      if (entry.type === "folder") folders.push({ path });
      if (!matches(entry)) continue;
      walk.found++;
      if (isFull(walk)) update.limited = true;
      else update.matches.push({ location: walk.location.info.id, path, entry });
    }
    walk.steps.push(...folders.reverse());
    // The next page comes first, while the location still has the listing at hand.
    if (cursor !== null) walk.steps.push({ path: step.path, cursor });
  }

  function takeError(walk: Walk, { path }: Step, error: unknown): void {
    if (!(error instanceof SalvorError)) throw error;
    // The folder went meanwhile, or this restore point never had it.
    if (error.kind === "NotFound" || ++walk.problems > maxProblems) return;
    update.problems.push({ location: walk.location.info.id, path, message: error.message });
  }

  for (;;) {
    signal.throwIfAborted();
    for (const outcome of outcomes.splice(0)) {
      hasNews = true;
      outcome.walk.reading--;
      if ("page" in outcome) takePage(outcome.walk, outcome.step, outcome.page);
      else takeError(outcome.walk, outcome.step, outcome.error);
    }
    for (const walk of walks.filter((one) => !isFull(one))) {
      while (walk.reading < readsAtOnce) {
        const step = walk.steps.pop();
        if (!step) break;
        void read(walk, step);
      }
    }
    if (walks.every(({ reading }) => reading === 0)) break;
    if ((isDue && hasNews) || update.matches.length >= matchesInUpdate) {
      yield update;
      update = { ...update, matches: [], problems: [] };
      isDue = hasNews = false;
    }
    if (outcomes.length === 0) await once(news, "wake", { signal });
  }
  yield { ...update, done: true };
}
