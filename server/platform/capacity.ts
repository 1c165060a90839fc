/**
 * Decides which work may start. Work needs a place among those of its kind, and its memory from the kind's pool. If
 * either is short it waits, and if the queue is full too it is refused. Users take turns, and none gets all of anything.
 */
import { SalvorError } from "../../contract/errors.ts";
import { type PoolName, poolBytes } from "./memory.ts";
import { Quota } from "./quota.ts";
import { type KindName, type WorkKind, workKinds } from "./work-kinds.ts";

export interface Claim {
  kind: KindName;
  user: string;
  /** What the work reads or writes. One that hangs must leave the user room for the others. */
  location?: string | undefined;
  /** Left out: the kind's usual amount. */
  bytes?: number | undefined;
  /** Ends the wait. It does not give back a place that was granted. */
  signal: AbortSignal;
  /** Orders one user's waiting claims. Asked each time that room comes free, since it may change. */
  isUrgent?: (() => boolean) | undefined;
  /** Among equally urgent claims, the lowest goes first. Left out: the order of arrival. */
  order?: number | undefined;
}

export interface CapacityOptions {
  kinds?: { [Name in KindName]?: Partial<WorkKind> };
  pools?: Partial<Record<PoolName, number>>;
}

interface Pool {
  size: number;
  memory: Quota;
  waiters: Set<Waiter>;
  /** When each user last got something while others waited. Whoever is not in it goes first. */
  turns: Map<string, number>;
}

interface Kind extends Omit<WorkKind, "pool"> {
  pool: Pool;
  places: Quota;
  queue: Quota;
  /** By user and location, what is held. */
  atLocations: Map<string, { places: number; bytes: number }>;
}

interface Need {
  kind: Kind;
  user: string;
  location: string | undefined;
  bytes: number;
}

interface Waiter extends Need, Pick<Claim, "isUrgent" | "order"> {
  enter(): void;
}

/** No username has a space at its start. */
function shareOf({ kind, user }: Need): string {
  return kind.hasOwnShare ? ` ${kind.name} of ${user}` : user;
}

function keyAtLocation({ user, location }: Need): string {
  return JSON.stringify([user, location]);
}

/** A user's work on one location gets half of a kind's places and pool, which is less than the user's own share. */
function fitsAtLocation(need: Need): boolean {
  const { kind, location, bytes } = need;
  const held = location === undefined ? undefined : kind.atLocations.get(keyAtLocation(need));
  return !held || (held.places < kind.atOnce / 2 && held.bytes + bytes <= kind.pool.size / 2);
}

function countAtLocation(need: Need, change: 1 | -1): void {
  if (need.location === undefined) return;
  const [key, { atLocations }] = [keyAtLocation(need), need.kind];
  const { places = 0, bytes = 0 } = atLocations.get(key) ?? {};
  if (places + change === 0) atLocations.delete(key);
  else atLocations.set(key, { places: places + change, bytes: bytes + change * need.bytes });
}

function fits(need: Need): boolean {
  const { kind, user, bytes } = need;
  return kind.places.hasRoom(user) && kind.pool.memory.hasRoom(shareOf(need), bytes) && fitsAtLocation(need);
}

function isBefore(one: Waiter, other: Waiter): boolean {
  const { turns } = one.kind.pool;
  if (one.user !== other.user) return (turns.get(one.user) ?? 0) < (turns.get(other.user) ?? 0);
  const isUrgent = one.isUrgent?.() ?? true;
  if (isUrgent !== (other.isUrgent?.() ?? true)) return isUrgent;
  return one.order !== undefined && other.order !== undefined && one.order < other.order;
}

function refusal({ kind, user }: Need): SalvorError {
  const own = kind.places.of(user);
  const yours = own > 0 ? ` You have ${own} under way.` : "";
  return new SalvorError("TooManyRequests", `The server has no room for more ${kind.name}.${yours} Try again shortly.`);
}

export class Capacity {
  readonly #options: CapacityOptions;
  readonly #pools = new Map<PoolName, Pool>();
  readonly #kinds = new Map<KindName, Kind>();
  #turn = 0;

  constructor(options: CapacityOptions = {}) {
    this.#options = options;
  }

  /** A place if there is one at once. Disposing of it gives it back. */
  tryTake(claim: Omit<Claim, "signal">): Disposable | undefined {
    const need = this.#needOf(claim);
    return fits(need) ? this.#grant(need) : undefined;
  }

  /** Throws TooManyRequests if the queue is full or the wait too long, and the signal's reason if that aborts first. */
  async take(claim: Claim): Promise<Disposable> {
    const { signal, isUrgent, order } = claim;
    signal.throwIfAborted();
    const need = this.#needOf(claim);
    if (fits(need)) return this.#grant(need);
    const { kind, user } = need;
    if (!kind.queue.hasRoom(user)) throw refusal(need);

    const { promise, resolve, reject } = Promise.withResolvers<Disposable>();
    const leaveQueue = (): void => {
      clearTimeout(deadline);
      signal.removeEventListener("abort", onAbort);
      kind.pool.waiters.delete(waiter);
      kind.queue.remove(user);
    };
    const giveUp = (reason: unknown): void => {
      leaveQueue();
      reject(reason);
    };
    const onAbort = (): void => giveUp(signal.reason);
    const enter = (): void => {
      leaveQueue();
      resolve(this.#grant(need));
    };
    const waiter: Waiter = { ...need, isUrgent, order, enter };
    const deadline = kind.waitSeconds && setTimeout(() => giveUp(refusal(need)), kind.waitSeconds * 1000);
    signal.addEventListener("abort", onAbort);
    kind.pool.waiters.add(waiter);
    kind.queue.add(user);
    return promise;
  }

  #needOf({ kind: name, user, location, bytes }: Omit<Claim, "signal">): Need {
    const kind = this.#kinds.get(name) ?? this.#openKind(name);
    // Whole numbers add up exactly. A claim on more than the pool would wait for ever, so it runs alone.
    const counted = Math.min(Math.ceil(bytes ?? kind.bytes), kind.maxBytes ?? Infinity, kind.pool.size);
    return { kind, user, location, bytes: counted };
  }

  #openKind(name: KindName): Kind {
    const given: WorkKind = { ...workKinds[name], ...this.#options.kinds?.[name] };
    const size = this.#options.pools?.[given.pool] ?? poolBytes[given.pool];
    const pool = this.#pools.get(given.pool) ?? {
      size,
      memory: new Quota(size),
      waiters: new Set(),
      turns: new Map(),
    };
    const quotas = { places: new Quota(given.atOnce), queue: new Quota(given.waiting) };
    const kind: Kind = { ...given, ...quotas, pool, atLocations: new Map() };
    this.#pools.set(given.pool, pool);
    this.#kinds.set(name, kind);
    return kind;
  }

  #grant(need: Need): Disposable {
    const { kind, user, bytes } = need;
    const { places, pool } = kind;
    places.add(user);
    countAtLocation(need, 1);
    pool.memory.add(shareOf(need), bytes);
    if (pool.waiters.size > 0) pool.turns.set(user, ++this.#turn);
    else if (pool.turns.size > 0) pool.turns.clear();
    let isHeld = true;
    return {
      [Symbol.dispose]: () => {
        if (!isHeld) return;
        isHeld = false;
        places.remove(user);
        countAtLocation(need, -1);
        pool.memory.remove(shareOf(need), bytes);
        this.#admit(pool);
      },
    };
  }

  #admit({ waiters }: Pool): void {
    while (waiters.size > 0) {
      let next: Waiter | undefined;
      for (const waiter of waiters) if (fits(waiter) && (!next || isBefore(waiter, next))) next = waiter;
      if (!next) return;
      next.enter();
    }
  }
}
