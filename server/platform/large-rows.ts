/**
 * A row of a database cannot be split, and the server holds it several times over on its way to the client. Its size
 * shows only as it arrives, so it cannot wait for room as other work does.
 */
import { randomUUID } from "node:crypto";
import { SalvorError } from "../../contract/errors.ts";
import { maxRowBytes } from "./memory.ts";
import { Quota, totalFor } from "./quota.ts";

/** Covered by the place that the request has. */
const ordinaryBytes = 4e6;

/** Like the supervisor, one for the whole program. */
const quota = new Quota(totalFor(maxRowBytes));

/** Room for the largest row of one statement so far. A driver keeps its buffer at that size. */
export class RowRoom implements Disposable {
  readonly #id = randomUUID();

  /** Answers the refusal if there is no room for a row of this size. */
  growTo(bytes: number): SalvorError | undefined {
    const more = bytes - quota.of(this.#id);
    if (bytes <= ordinaryBytes || more <= 0) return undefined;
    if (bytes > maxRowBytes) {
      return new SalvorError("TooLarge", `A row is over ${maxRowBytes >> 20} MiB. Select less of it.`);
    }
    if (quota.hasRoom(this.#id, more)) return void quota.add(this.#id, more);
    return new SalvorError("TooManyRequests", "The server has no room for more large rows. Try again shortly.");
  }

  [Symbol.dispose](): void {
    quota.remove(this.#id, quota.of(this.#id));
  }
}
