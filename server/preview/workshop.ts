/** Draws one file or icon, with the painters, the lanes and the tools. */
import { buffer } from "node:stream/consumers";
import type { Category, PreviewOptions, StrategyName } from "../../contract/preview.ts";
import type { Capacity } from "../platform/capacity.ts";
import type { OpenFile } from "../storage/location.ts";
import type { Cache } from "./cache.ts";
import { fileStrategies, runChain } from "./chain.ts";
import { Derived } from "./derived.ts";
import { keyOf } from "./key.ts";
import { extensionOf, headBytes, kindOf } from "./kind.ts";
import { runInLane, type Ticket } from "./lanes.ts";
import { Loopback } from "./loopback.ts";
import type { Outcome } from "./outcomes.ts";
import { Painters } from "./painter/painters.ts";
import type { Paint } from "./painter/tasks.ts";
import { SharedRuns } from "./shared-runs.ts";
import type { Attempt, Drawing } from "./strategy.ts";

const maxIcons = 64;
const maxIconBytes = 64_000;

export interface WorkshopOptions {
  cache: Cache;
  capacity: Capacity;
  orderFor(category: Category, options: PreviewOptions): StrategyName[];
  onError(error: unknown): void;
}

export class Workshop implements AsyncDisposable {
  readonly #options: WorkshopOptions;
  readonly #derived: Derived;
  readonly #painters = new Painters();
  readonly #loopback = new Loopback();
  /** Most are the same few, and a folder of them should not wait behind photos. */
  readonly #icons = new Map<string, Drawing>();
  readonly #iconRuns = new SharedRuns<Drawing>(Infinity);

  constructor(options: WorkshopOptions) {
    this.#options = options;
    const { cache, onError } = options;
    this.#derived = new Derived(cache, onError);
  }

  paintFor(ticket: Ticket): Paint {
    return (name, input) =>
      runInLane(this.#options.capacity, "picture", ticket, () => this.#painters.run(name, input, ticket.signal));
  }

  async icon(category: Category, extension: string, options: PreviewOptions, ticket: Ticket): Promise<Drawing> {
    const key = keyOf(category, extension, options);
    const known = this.#icons.get(key);
    if (known) return known;
    const drawn = await this.#iconRuns.join(key, ticket, (own) =>
      this.paintFor({ ...own, number: ticket.number })("icon", { category, extension, options }),
    );
    if (this.#icons.size >= maxIcons) this.#icons.clear();
    if (drawn.bytes.length <= maxIconBytes) this.#icons.set(key, drawn);
    return drawn;
  }

  /** `identity` is the same for every preview of this file as it is now. */
  async draw(file: OpenFile, identity: string, options: PreviewOptions, given: Ticket): Promise<Outcome> {
    // A painter that is blocked on a hung mount would keep its lane from every other location.
    const ticket = file.lost ? { ...given, signal: AbortSignal.any([given.signal, file.lost]) } : given;
    const { name, size } = file.entry;
    const extension = extensionOf(name);
    const head =
      size === 0 ? Buffer.alloc(0) : await buffer(file.stream({ start: 0, end: Math.min(size, headBytes) - 1 }));
    const kind = await kindOf(head, extension);
    await using held = new AsyncDisposableStack();
    const loan = file.address === undefined ? held.use(await this.#loopback.lend(file)) : undefined;
    const attempt: Attempt = {
      source: { extension, size, address: file.address ?? loan?.address ?? "" },
      kind: kind.category === "webpage" ? { ...kind, format: "text" } : kind,
      options,
      signal: ticket.signal,
      paint: this.paintFor(ticket),
      inLane: (lane, work) => runInLane(this.#options.capacity, lane, ticket, work),
      derived: async (suffix, make) => {
        const made = held.use(await this.#derived.obtain(identity, suffix, make, ticket.signal));
        return { extension: suffix, size: (await made.stat()).size, address: `/proc/${process.pid}/fd/${made.fd}` };
      },
    };
    const outcome = await runChain({
      category: kind.category,
      order: this.#options.orderFor(kind.category, options),
      reason: size === 0 ? "it is empty" : undefined,
      async draw(strategy) {
        const found = fileStrategies[strategy];
        return size > 0 && found?.draws.includes(kind.category) ? (await found.load())(attempt) : undefined;
      },
      icon: () => this.icon(kind.category, extension, options, ticket),
      signal: ticket.signal,
      onError: (error) => loan?.failure ?? this.#options.onError(error),
    });
    file.lost?.throwIfAborted();
    if (loan?.failure) throw loan.failure;
    return outcome;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#iconRuns[Symbol.asyncDispose]();
    this.#painters[Symbol.dispose]();
    this.#loopback[Symbol.dispose]();
  }
}
