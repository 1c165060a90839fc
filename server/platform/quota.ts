/**
 * The one rule by which users share places, memory and queues: whoever has some already gets more only if they then
 * have at most twice what is left. So one user alone gets two thirds, a second two thirds of the rest, and so on.
 */
export function leavesRoom(own: number, free: number, wanted = 1): boolean {
  return own === 0 ? wanted <= free : own + wanted <= 2 * (free - wanted);
}

/** The least total of which one user alone gets `each`. */
export function totalFor(each: number): number {
  return each + Math.ceil(each / 2);
}

/** An amount that users share by that rule. */
export class Quota {
  readonly #total: number;
  readonly #byUser = new Map<string, number>();
  #used = 0;

  constructor(total: number) {
    this.#total = total;
  }

  of(user: string): number {
    return this.#byUser.get(user) ?? 0;
  }

  /** `total` is for a caller that may use only a part. */
  hasRoom(user: string, amount = 1, total = this.#total): boolean {
    return leavesRoom(this.of(user), total - this.#used, amount);
  }

  add(user: string, amount = 1): void {
    const own = this.of(user) + amount;
    this.#used += amount;
    if (own > 0) this.#byUser.set(user, own);
    else this.#byUser.delete(user);
  }

  remove(user: string, amount = 1): void {
    this.add(user, -amount);
  }
}
