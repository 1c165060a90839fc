import { randomUUID } from "node:crypto";
import { SalvorError } from "../../contract/errors.ts";

const lifeMilliseconds = 10 * 60_000;
const maxCharacters = 16e6;
const maxTickets = 1000;

interface Holder {
  username: string;
  location: string;
}

interface Ticket extends Holder {
  /** Joined by zero bytes, which no path holds. */
  paths: string;
  expiry: NodeJS.Timeout;
}

/**
 * A browser streams a download to disk only from an address, and proxies refuse one of more than a few KB. So a long
 * selection is posted first, and the address names its ticket. A ticket grants nothing: each path is checked when read.
 */
export class Tickets {
  readonly #tickets = new Map<string, Ticket>();
  #characters = 0;

  issue(holder: Holder, selected: string[]): string {
    const id = randomUUID();
    const paths = selected.join("\0");
    while (this.#tickets.size >= maxTickets || this.#characters + paths.length > maxCharacters) {
      const oldest = this.#oldestOfLargestHolder();
      if (oldest === undefined) break;
      this.#drop(oldest);
    }
    this.#tickets.set(id, { ...holder, paths, expiry: setTimeout(() => this.#drop(id), lifeMilliseconds).unref() });
    this.#characters += paths.length;
    return id;
  }

  /** It stays good, so that a browser can try a download again. */
  pathsOf(id: string, { username, location }: Holder): string[] {
    const ticket = this.#tickets.get(id);
    if (ticket?.username === username && ticket.location === location) return ticket.paths.split("\0");
    throw new SalvorError("NotFound", "This selection is unknown or has expired. Select the files again.");
  }

  /** So that one user's tickets do not push out another's. */
  #oldestOfLargestHolder(): string | undefined {
    const byUser = Map.groupBy(this.#tickets, ([, { username }]) => username);
    const shareOf = (own: [string, Ticket][]): number =>
      own.reduce((sum, [, { paths }]) => sum + 1 / maxTickets + paths.length / maxCharacters, 0);
    return [...byUser.values()].sort((one, other) => shareOf(other) - shareOf(one))[0]?.[0]?.[0];
  }

  #drop(id: string): void {
    const ticket = this.#tickets.get(id);
    clearTimeout(ticket?.expiry);
    this.#characters -= ticket?.paths.length ?? 0;
    this.#tickets.delete(id);
  }
}
