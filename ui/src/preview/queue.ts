/**
 * Over HTTP/1.1 a browser opens six connections to a host, and a preview holds one for as long as it is drawn.
 * So previews take four at most, which leaves one for the event stream and one for listings. The lanes other than
 * `photo` can't fill those four between them.
 */
export type Lane = "photo" | "other" | "slow" | "clip" | "viewer";

type Limits = Record<Lane | "all", number>;

const fewConnections: Limits = { all: 4, photo: 4, other: 2, slow: 1, clip: 1, viewer: 2 };
const multiplexed: Limits = { all: 12, photo: 12, other: 6, slow: 2, clip: 1, viewer: 2 };

export interface Claim {
  lane: Lane;
  /** Asked whenever a place comes free, since the page may have scrolled meanwhile. */
  isOnScreen: () => boolean;
}

interface Waiter extends Claim {
  start: () => void;
}

/** The user is waiting for this very picture, so it does not wait for thumbnails. */
const isAskedFor = (lane: Lane): boolean => lane === "viewer" || lane === "clip";

export class PreviewQueue {
  readonly #limits: Limits;
  readonly #waiting = new Set<Waiter>();
  readonly #running = new Set<Waiter>();

  /** `protocol` is an ALPN name, such as "http/1.1" or "h2". */
  constructor(protocol: string) {
    this.#limits = /^h[23]/.test(protocol) ? multiplexed : fewConnections;
  }

  /** Runs `work` in its turn. If `signal` aborts before that, it never runs. */
  async run<Result>(claim: Claim, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const waiter = { ...claim, start: resolve };
    const leave = (): void => {
      this.#waiting.delete(waiter);
      reject(signal.reason);
    };
    signal.addEventListener("abort", leave);
    this.#waiting.add(waiter);
    // A screenful arrives together, and is ranked together.
    queueMicrotask(() => this.#advance());
    try {
      await promise;
      return await work();
    } finally {
      signal.removeEventListener("abort", leave);
      this.#running.delete(waiter);
      this.#advance();
    }
  }

  #hasRoom(lane: Lane): boolean {
    const inLane = [...this.#running].filter((one) => one.lane === lane).length;
    return inLane < this.#limits[lane] && (isAskedFor(lane) || this.#running.size < this.#limits.all);
  }

  #advance(): void {
    for (;;) {
      const ready = [...this.#waiting].filter(({ lane }) => this.#hasRoom(lane));
      const next = ready.find(({ isOnScreen }) => isOnScreen()) ?? ready[0];
      if (!next) return;
      this.#waiting.delete(next);
      this.#running.add(next);
      next.start();
    }
  }
}
