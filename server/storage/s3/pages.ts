import { z } from "zod";
import { type Entry, type EntryPage, isDotName } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { compareRanks, type Rank, rankOf } from "../../../contract/order.ts";
import type { PageRequest } from "../location.ts";

const keptListings = 4;
const keptMilliseconds = 60_000;

const Cursor = z.object({ view: z.string(), name: z.string(), isFolder: z.boolean(), value: z.number() });

function parseCursor(text: string, view: string): Rank {
  try {
    const cursor = Cursor.parse(JSON.parse(Buffer.from(text, "base64url").toString()));
    if (cursor.view === view) return cursor;
  } catch {
    // Not one of ours, which the user mends in the same way.
  }
  throw new SalvorError("BadRequest", "The cursor is not one of this listing. Start again from the first page.");
}

/**
 * S3 lists in byte order only, so a folder is read whole and sorted here. A first page is always fresh, and the pages
 * after it come from the same reading for a while.
 */
export class SortedPages {
  readonly #kept = new Map<string, { entries: Entry[]; timer: NodeJS.Timeout }>();

  async page(path: string, request: PageRequest, read: () => Promise<Entry[]>): Promise<EntryPage> {
    const { cursor, limit, sort = "name", order = "asc", hidden = true } = request;
    const view = `${sort} ${order} ${hidden}`;
    const after = cursor === undefined ? undefined : parseCursor(cursor, view);
    const id = `${view} ${path}`;
    const all =
      (after && this.#kept.get(id)?.entries) ??
      (await read())
        .filter(({ name }) => hidden || !isDotName(name))
        .map((entry) => ({ entry, rank: rankOf(entry, sort) }))
        .sort((one, other) => compareRanks(one.rank, other.rank, order))
        .map(({ entry }) => entry);

    const start = after ? all.findIndex((entry) => compareRanks(rankOf(entry, sort), after, order) > 0) : 0;
    const entries = start < 0 ? [] : all.slice(start, start + limit);
    const last = entries.at(-1);
    if (!last || last === all.at(-1)) {
      this.#forget(id);
      return { entries, cursor: null };
    }
    if (this.#kept.get(id)?.entries !== all) this.#keep(id, all);
    return { entries, cursor: Buffer.from(JSON.stringify({ ...rankOf(last, sort), view })).toString("base64url") };
  }

  #keep(id: string, entries: Entry[]): void {
    this.#forget(id);
    const [oldest] = this.#kept.keys();
    if (oldest !== undefined && this.#kept.size >= keptListings) this.#forget(oldest);
    this.#kept.set(id, { entries, timer: setTimeout(() => this.#forget(id), keptMilliseconds).unref() });
  }

  #forget(id: string): void {
    clearTimeout(this.#kept.get(id)?.timer);
    this.#kept.delete(id);
  }
}
