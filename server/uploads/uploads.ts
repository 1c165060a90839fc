import type { Spool } from "../transfer/incoming.ts";
import { Shelf } from "./shelf.ts";

const sweepMs = 3600 * 1000;

/** Everyone's unfinished uploads. A shelf is reached only by its user's name, so nobody can name another's upload. */
export class Uploads implements Disposable {
  readonly #spoolOf: (location: string) => Spool;
  readonly #shelves = new Map<string, Promise<Shelf>>();
  readonly #sweeper: NodeJS.Timeout;

  constructor(spoolOf: (location: string) => Spool, onError: (error: unknown) => void) {
    this.#spoolOf = spoolOf;
    this.#sweeper = setInterval(() => {
      for (const shelf of this.#shelves.values()) shelf.then((opened) => opened.list()).catch(onError);
    }, sweepMs).unref();
  }

  shelf(location: string, username: string): Promise<Shelf> {
    const spool = this.#spoolOf(location);
    const key = JSON.stringify([location, username]);
    const known = this.#shelves.get(key);
    if (known) return known;
    const shelf = Shelf.open(spool, username);
    this.#shelves.set(key, shelf);
    shelf.catch(() => this.#shelves.delete(key));
    return shelf;
  }

  [Symbol.dispose](): void {
    clearInterval(this.#sweeper);
  }
}
