/**
 * Lists a folder page by page, and reads it once. The first page leaves the other names here, unsorted; the second has
 * them sorted; each page then asks the filesystem only about its own entries. So no entry shows twice or is passed
 * over, however the folder changes. A cursor also holds the rank of its last entry, from which a listing that has
 * been dropped from here, or was begun before a restart, goes on by reading the folder again.
 */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { EntryPage } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Rank } from "../../../contract/order.ts";
import type { PageRequest } from "../location.ts";
import type { Runner } from "../threads/pool.ts";
import type { browseTasks } from "./browse.ts";
import { bytesOf, type PackedRanks, unpack } from "./ranks.ts";
import type { Root } from "./root.ts";

/** About three folders of 100,000. The latest listing stays, whatever its size. */
const keptBytes = 16e6;
const keptListings = 200;
const keptMilliseconds = 5 * 60_000;

const Cursor = z.object({
  listing: z.string(),
  offset: z.int().nonnegative(),
  view: z.string(),
  last: z.object({ name: z.string(), isFolder: z.boolean(), value: z.number() }),
});
type Cursor = z.infer<typeof Cursor>;

interface Listing {
  path: string;
  view: string;
  rest: PackedRanks;
  isSorted: boolean;
  expiry: NodeJS.Timeout;
}

function writeCursor(position: Omit<Cursor, "last">, { name, isFolder, value }: Rank): string {
  return Buffer.from(JSON.stringify({ ...position, last: { name, isFolder, value } })).toString("base64url");
}

function readCursor(text: string, view: string): Cursor {
  try {
    const cursor = Cursor.parse(JSON.parse(Buffer.from(text, "base64url").toString()));
    if (cursor.view === view) return cursor;
  } catch {
    // Not one of ours, which the user mends in the same way.
  }
  const message = "The cursor is not from a listing with this sort, order and hidden. Start again without it.";
  throw new SalvorError("BadRequest", message);
}

export class Pages {
  readonly #root: Root;
  readonly #pool: Runner<typeof browseTasks>;
  /** The least recently used first. */
  readonly #listings = new Map<string, Listing>();

  constructor(root: Root, pool: Runner<typeof browseTasks>) {
    this.#root = root;
    this.#pool = pool;
  }

  async read(path: string, request: PageRequest): Promise<EntryPage> {
    const { limit, sort = "name", order = "asc", hidden = true } = request;
    const where = { root: this.#root, path };
    const view = `${sort} ${order} ${hidden}`;
    const cursor = request.cursor ? readCursor(request.cursor, view) : undefined;
    const listing = cursor && this.#listings.get(cursor.listing);

    if (!cursor || listing?.path !== path || listing.view !== view) {
      const wanted = { limit, sort, order, hidden, after: cursor?.last };
      const { entries, more } = await this.#pool.run("list", { ...where, ...wanted });
      if (!more) return { entries, cursor: null };
      const id = randomUUID();
      const expiry = setTimeout(() => this.#drop(id), keptMilliseconds).unref();
      this.#keep(id, { path, view, rest: more.rest, isSorted: false, expiry });
      return { entries, cursor: writeCursor({ listing: id, offset: 0, view }, more.last) };
    }

    this.#keep(cursor.listing, listing);
    if (!listing.isSorted) {
      listing.rest = await this.#pool.run("sort", { ranks: listing.rest, order });
      listing.isSorted = true;
    }
    const ranks = unpack(listing.rest, cursor.offset, limit);
    const entries = await this.#pool.run("describe", { ...where, names: ranks.map(({ name }) => name) });
    const offset = cursor.offset + ranks.length;
    const last = ranks.at(-1);
    if (last && offset < listing.rest.ends.length) return { entries, cursor: writeCursor({ ...cursor, offset }, last) };
    this.#drop(cursor.listing);
    return { entries, cursor: null };
  }

  #keep(id: string, listing: Listing): void {
    this.#listings.delete(id);
    let bytes = [...this.#listings.values(), listing].reduce((sum, { rest }) => sum + bytesOf(rest), 0);
    for (const [oldest, { rest }] of this.#listings) {
      if (bytes <= keptBytes && this.#listings.size < keptListings) break;
      bytes -= bytesOf(rest);
      this.#drop(oldest);
    }
    this.#listings.set(id, listing);
    listing.expiry.refresh();
  }

  #drop(id: string): void {
    clearTimeout(this.#listings.get(id)?.expiry);
    this.#listings.delete(id);
  }
}
