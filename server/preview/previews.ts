/**
 * A picture for every entry. A request is keyed by what the entry is now, and answered from the cache if it can be.
 * Otherwise it joins the one run for that key, which tries strategies in order. Each step waits for room in its lane.
 */
import pLimit, { type LimitFunction } from "p-limit";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import {
  type Category,
  defaultOrders,
  type PreviewOptions,
  type PreviewsConfig,
  type StrategyName,
} from "../../contract/preview.ts";
import type { PreviewStatus } from "../../contract/preview-task.ts";
import { parseBytes } from "../../contract/units.ts";
import type { Capacity } from "../platform/capacity.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import { Cache } from "./cache.ts";
import { type Chain, runChain } from "./chain.ts";
import { drawFolder, type Tile } from "./draw-folder.ts";
import { findFaces } from "./folder.ts";
import { keyOf } from "./key.ts";
import { extensionOf, kindByExtension } from "./kind.ts";
import type { Ticket, Wish } from "./lanes.ts";
import { type Outcome, recall, remember } from "./outcomes.ts";
import { SharedRuns } from "./shared-runs.ts";
import { describeTools } from "./tools.ts";
import { Workshop } from "./workshop.ts";

const maxUnderWay = 3000;
/** A volume's threads take calls in order, so a listing would wait behind every file that a flood of requests opens. */
const maxOpening = 4;

export interface Preview extends Outcome {
  strategy: StrategyName;
  etag: string;
}

export interface PreviewsOptions {
  capacity: Capacity;
  /** The cache's folder, where the config names none. */
  temporaryFolder: string;
  onError(error: unknown): void;
}

/** An entry as it is now, and how to draw it. */
interface Subject {
  identity: string;
  draw(options: PreviewOptions, ticket: Ticket): Promise<Outcome>;
}

function identityOf(location: Location, path: string, { entry, etag }: OpenFile): string {
  return keyOf(location.info.id, path, entry.name, entry.size, entry.modified, etag);
}

export class Previews implements AsyncDisposable {
  readonly #orders: Record<Category, StrategyName[]>;
  readonly #onError: (error: unknown) => void;
  readonly #cache: Cache;
  readonly #workshop: Workshop;
  /** By location, so that one that hangs holds up no other. */
  readonly #opening = new Map<string, LimitFunction>();
  readonly #runs = new SharedRuns<Outcome>(maxUnderWay);

  constructor(
    { strategies, cache, cacheSize }: PreviewsConfig,
    { capacity, temporaryFolder, onError }: PreviewsOptions,
  ) {
    this.#orders = { ...defaultOrders, ...strategies };
    this.#onError = onError;
    this.#cache = new Cache(cache ?? temporaryFolder, parseBytes(String(cacheSize)) ?? 0, cache === undefined);
    const orderFor = (category: Category, { strategy }: PreviewOptions): StrategyName[] =>
      strategy ?? this.#orders[category];
    this.#workshop = new Workshop({ cache: this.#cache, capacity, orderFor, onError });
  }

  /** Throws Unsupported if no strategy works, which needs an order without `icon`. */
  async get(location: Location, path: string, options: PreviewOptions, wish: Wish): Promise<Preview> {
    const subject = await this.#subject(location, path, wish.signal);
    const { strategy, ...outcome } = await this.#obtain(subject, options, wish);
    if (strategy === null) {
      throw new SalvorError(
        "Unsupported",
        `"${displayName(path)}" has no such preview: ${outcome.reason}. Add icon to the strategies to always get one.`,
      );
    }
    return {
      ...outcome,
      strategy,
      etag: `"${keyOf(subject.identity, options, strategy, outcome.bytes.length).slice(0, 32)}"`,
    };
  }

  async status(): Promise<PreviewStatus> {
    const cache = { bytes: await this.#cache.usedBytes(), maxBytes: this.#cache.maxBytes };
    return { tools: describeTools(), cache, underWay: this.#runs.size };
  }

  async #obtain(subject: Subject, options: PreviewOptions, wish: Wish): Promise<Outcome> {
    const key = keyOf(subject.identity, options, this.#orders);
    return (
      (await recall(this.#cache, key)) ??
      this.#runs.join(key, wish, async (ticket) => {
        // A run for this key may have ended since the cache was asked.
        const known = await recall(this.#cache, key);
        if (known) return known;
        const outcome = await subject.draw(options, ticket);
        await remember(this.#cache, key, outcome).catch(this.#onError);
        return outcome;
      })
    );
  }

  #open(location: Location, path: string, signal: AbortSignal): Promise<OpenFile> {
    const open = (): Promise<OpenFile> => location.openFile(path, signal);
    const { id, kind } = location.info;
    if (kind !== "volume") return open();
    const inTurn = this.#opening.get(id) ?? pLimit(maxOpening);
    this.#opening.set(id, inTurn);
    return inTurn(open);
  }

  async #subject(location: Location, path: string, signal: AbortSignal): Promise<Subject> {
    try {
      await using file = await this.#open(location, path, signal);
      return this.#file(location, path, identityOf(location, path, file));
    } catch (error) {
      if (!(error instanceof SalvorError) || error.kind === "Unavailable") throw error;
      const { type, name } = await location.stat(path, signal);
      if (type === "folder") return this.#folder(location, path, signal);
      if (type !== "file")
        return this.#iconOnly(
          "unknown",
          "",
          type === "symlink" ? "it is a link" : "it is a pipe, a socket or a device",
        );
      if (error.kind !== "Forbidden") throw error;
      const extension = extensionOf(name);
      return this.#iconOnly(kindByExtension(extension).category, extension, "Salvor may not read it");
    }
  }

  #file(location: Location, path: string, identity: string): Subject {
    return {
      identity,
      draw: async (options, ticket) => {
        // Opened anew, since the run may outlive the request that began it.
        await using file = await this.#open(location, path, ticket.signal);
        return await this.#workshop.draw(file, identityOf(location, path, file), options, ticket);
      },
    };
  }

  async #folder(location: Location, path: string, signal: AbortSignal): Promise<Subject> {
    const faces = await findFaces(location, path, signal).catch((error: unknown) => {
      if (!(error instanceof SalvorError) || error.kind !== "Forbidden") throw error;
    });
    if (!faces) return this.#iconOnly("folder", "", "Salvor may not read it");
    const paths = [...new Set([faces.cover ?? [], faces.tiles].flat())];
    // One that has gone since the listing leaves a gap.
    const subjects = await Promise.all(paths.map((one) => this.#subject(location, one, signal).catch(() => undefined)));
    signal.throwIfAborted();
    return {
      identity: keyOf(
        faces,
        subjects.map((subject) => subject?.identity),
      ),
      draw: (options, ticket) => {
        const tile: Tile = async (one, wanted) => {
          const subject = subjects[paths.indexOf(one)];
          return subject && this.#obtain(subject, wanted, ticket);
        };
        const draw = drawFolder(faces, tile, this.#workshop.paintFor(ticket), options);
        return this.#chain({ category: "folder", draw }, "", options, ticket);
      },
    };
  }

  #iconOnly(category: Category, extension: string, reason: string): Subject {
    return {
      identity: keyOf(category, extension, reason),
      draw: (options, ticket) =>
        this.#chain({ category, reason, draw: async () => undefined }, extension, options, ticket),
    };
  }

  #chain(
    chain: Pick<Chain, "category" | "draw" | "reason">,
    extension: string,
    options: PreviewOptions,
    ticket: Ticket,
  ): Promise<Outcome> {
    return runChain({
      ...chain,
      order: options.strategy ?? this.#orders[chain.category],
      icon: () => this.#workshop.icon(chain.category, extension, options, ticket),
      signal: ticket.signal,
      onError: this.#onError,
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#runs[Symbol.asyncDispose]();
    await this.#workshop[Symbol.asyncDispose]();
    await this.#cache[Symbol.asyncDispose]();
  }
}
