import type { ServerResponse } from "node:http";
import type { Capacity, Claim } from "../platform/capacity.ts";
import { workKinds } from "../platform/work-kinds.ts";
import { admitted, headLength } from "./connections.ts";
import { whileOpen } from "./departure.ts";

/** Work that has not ended this long after its client left is blocked, as on a mount that hangs. */
const lingerMilliseconds = 10_000;

/** What one request holds of the server's capacity, until its answer is over and its work has ended. */
export class RequestPlaces {
  readonly #capacity: Capacity;
  readonly #response: ServerResponse;
  readonly #user: string;
  readonly #held: Disposable[] = [];
  #isWorking = false;
  #linger: NodeJS.Timeout | undefined;

  constructor(capacity: Capacity, response: ServerResponse, user: string) {
    this.#capacity = capacity;
    this.#response = response;
    this.#user = user;
    response.once("close", () => {
      if (this.#isWorking) this.#linger = setTimeout(() => this.#release(), lingerMilliseconds).unref();
      else this.#release();
    });
  }

  /** The place that every request needs. Its address and headers are held several times over once they are parsed. */
  async enter(kind: "request" | "visit"): Promise<void> {
    await this.take({ kind, bytes: workKinds[kind].bytes + 4 * headLength(this.#response.req) });
    this.#response.emit(admitted);
  }

  /** Undefined if there was no need to wait. Rejects if there is no room, or the client has left. */
  take(wanted: Omit<Claim, "user" | "signal">): Promise<void> | undefined {
    const claim = { ...wanted, user: this.#user };
    const place = this.#response.closed ? undefined : this.#capacity.tryTake(claim);
    if (!place) return this.#wait({ ...claim, signal: whileOpen(this.#response) });
    this.#held.push(place);
    return undefined;
  }

  /** Keeps the places while `work` runs, so that a client cannot start more by leaving and coming back. */
  async during<T>(work: () => T | Promise<T>): Promise<T> {
    this.#isWorking = true;
    try {
      return await work();
    } finally {
      this.#isWorking = false;
      if (this.#response.closed) this.#release();
    }
  }

  async #wait(claim: Claim): Promise<void> {
    this.#held.push(await this.#capacity.take(claim));
    if (this.#response.closed) this.#release();
    claim.signal.throwIfAborted();
  }

  #release(): void {
    clearTimeout(this.#linger);
    for (const place of this.#held.splice(0)) place[Symbol.dispose]();
  }
}
