import type { Lane } from "./strategy.ts";

/** Someone's interest in a preview. */
export interface Wish {
  signal: AbortSignal;
  /** Asked each time a place comes free, since a preview that was drawn ahead may be on screen by then. */
  isUrgent(): boolean;
  /** Called whenever work for it gets a place. */
  onStart?: (() => void) | undefined;
}

export interface Ticket extends Wish {
  /** Lower is older. A preview that needs several lanes keeps its place in each. */
  number: number;
}

interface Waiter {
  ticket: Ticket;
  enter(): void;
}

const isBefore = ({ ticket: one }: Waiter, { ticket: other }: Waiter): boolean =>
  one.isUrgent() === other.isUrgent() ? one.number < other.number : one.isUrgent();

/** Each lane runs so many things at once, and none waits for another lane. */
export class Lanes {
  readonly #free: Record<Lane, number>;
  readonly #waiting: Record<Lane, Set<Waiter>> = { picture: new Set(), media: new Set(), office: new Set() };

  constructor(widths: Record<Lane, number>) {
    this.#free = { ...widths };
  }

  async run<T>(lane: Lane, ticket: Ticket, work: () => Promise<T>): Promise<T> {
    ticket.signal.throwIfAborted();
    if (this.#free[lane] > 0) this.#free[lane]--;
    else await this.#wait(lane, ticket);
    try {
      ticket.onStart?.();
      return await work();
    } finally {
      this.#leave(lane);
    }
  }

  async #wait(lane: Lane, ticket: Ticket): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const waiter = { ticket, enter: resolve };
    const giveUp = (): void => {
      if (this.#waiting[lane].delete(waiter)) reject(ticket.signal.reason);
    };
    this.#waiting[lane].add(waiter);
    ticket.signal.addEventListener("abort", giveUp);
    await promise.finally(() => ticket.signal.removeEventListener("abort", giveUp));
  }

  #leave(lane: Lane): void {
    let next: Waiter | undefined;
    for (const waiter of this.#waiting[lane]) if (!next || isBefore(waiter, next)) next = waiter;
    if (!next) this.#free[lane]++;
    else if (this.#waiting[lane].delete(next)) next.enter();
  }
}
