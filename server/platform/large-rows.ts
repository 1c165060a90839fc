/**
 * A row of a database cannot be split, and the server holds it several times over on its way to the client. Its size
 * shows only as it arrives, so it cannot wait for room as other work does.
 */
import { randomUUID } from "node:crypto";
import { SalvorError } from "../../contract/errors.ts";
import { roomForRow } from "./memory.ts";
import { Quota, totalFor } from "./quota.ts";

/** Covered by the place that the request has. */
const ordinaryBytes = 4e6;

const uses = {
  /** Well below the longest string that Node can make, past which a driver would end the process. */
  reading: { mostBytes: 256 * 2 ** 20, instead: "select fewer columns, or a part of the large value, in the console" },
  /** The row stays in bytes, and PostgreSQL sends none larger. */
  comparing: { mostBytes: 2 ** 30, instead: "use the command `salvor records`, which has no such limit" },
};

/** What the largest row that its use allows counts for. */
const wholeShare = 2 ** 20;

/** Like the supervisor, one for the whole program. */
const quota = new Quota(totalFor(wholeShare));
let roomBytes = roomForRow();

/** Until it is disposed of, a row has this much room instead of what the server's memory allows. */
export function setRoomForRow(bytes: number): Disposable {
  const before = roomBytes;
  roomBytes = bytes;
  return {
    [Symbol.dispose]() {
      roomBytes = before;
    },
  };
}

/** Room for the largest row of one statement so far. A driver keeps its buffer at that size. */
export class RowRoom implements Disposable {
  readonly #id = randomUUID();
  readonly #use: keyof typeof uses;

  constructor(use: keyof typeof uses) {
    this.#use = use;
  }

  /** Answers the refusal if there is no room for a row of this size. */
  growTo(bytes: number): SalvorError | undefined {
    if (bytes <= ordinaryBytes) return undefined;
    const { mostBytes, instead } = uses[this.#use];
    const limit = Math.min(roomBytes, mostBytes);
    if (bytes > limit) {
      const next =
        limit < mostBytes
          ? `which is all that the server's memory allows. Give it more (spec.pod.resources in a cluster), or ${instead}`
          : `which is the most that Salvor can read. To get it, ${uses.reading.instead}`;
      return new SalvorError("TooLarge", `A row is over ${limit >> 20} MiB, ${next}.`);
    }
    const more = Math.ceil((bytes / limit) * wholeShare) - quota.of(this.#id);
    if (more <= 0) return undefined;
    if (quota.hasRoom(this.#id, more)) return void quota.add(this.#id, more);
    return new SalvorError("TooManyRequests", "The server has no room for more large rows. Try again shortly.");
  }

  [Symbol.dispose](): void {
    quota.remove(this.#id, quota.of(this.#id));
  }
}
