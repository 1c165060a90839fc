/**
 * Leader election. A leader gives up `renewSeconds` after it began its last good renewal, and a rival takes over no
 * sooner than `leaseSeconds` after it saw that renewal. The difference is the time that a term has to end in.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "../../contract/errors.ts";
import type { Lease } from "./lease.ts";

export interface Timing {
  leaseSeconds: number;
  renewSeconds: number;
  retrySeconds: number;
}

/** Those of Kubernetes' own controllers. */
export const standardTiming: Timing = { leaseSeconds: 15, renewSeconds: 10, retrySeconds: 2 };

/** The leader's work. It must go on until `term` aborts, and write nothing afterwards. */
type Lead = (term: AbortSignal) => Promise<void>;

export class Election {
  readonly #lease: Lease;
  readonly #log: Logger;
  readonly #timing: Timing;
  #inTouch = false;
  #leader = "";

  constructor(lease: Lease, log: Logger, timing: Timing = standardTiming) {
    this.#lease = lease;
    this.#log = log;
    this.#timing = timing;
  }

  /** Whether the last attempt on the Lease was answered, won or not. */
  get inTouch(): boolean {
    return this.#inTouch;
  }

  /** Campaigns, leads, and campaigns again, until `signal` aborts or `lead` fails. */
  async run(lead: Lead, signal: AbortSignal): Promise<void> {
    try {
      while (!signal.aborted) {
        const began = performance.now();
        if ((await this.#claim()) === this.#lease.identity && !signal.aborted) await this.#serve(lead, began, signal);
        await this.#pause(signal);
      }
    } finally {
      await this.#lease.release().catch((error: unknown) => {
        this.#log.warn(`The Lease could not be released, so the next leader waits for it to end: ${messageOf(error)}`);
      });
    }
  }

  async #serve(lead: Lead, began: number, signal: AbortSignal): Promise<void> {
    const end = new AbortController();
    const term = AbortSignal.any([signal, end.signal]);
    const stepDown = (reason: string): void => {
      if (!term.aborted) this.#log.warn(`No longer leading: ${reason}.`);
      end.abort();
    };
    const renewing = this.#renew(began, term, stepDown);
    this.#log.info("Leading.");
    try {
      await lead(term);
    } finally {
      end.abort();
      await renewing;
    }
  }

  async #renew(began: number, term: AbortSignal, stepDown: (reason: string) => void): Promise<void> {
    const { renewSeconds } = this.#timing;
    // A timer of its own, since a renewal can hang for longer than the time that is left.
    const deadlineFrom = (start: number): NodeJS.Timeout =>
      setTimeout(
        () => stepDown(`the Lease could not be renewed for ${renewSeconds} s`),
        Math.max(0, start + renewSeconds * 1000 - performance.now()),
      );
    let deadline = deadlineFrom(began);
    for (await this.#pause(term); !term.aborted; await this.#pause(term)) {
      const start = performance.now();
      const holder = await this.#claim();
      if (holder === this.#lease.identity) {
        clearTimeout(deadline);
        deadline = deadlineFrom(start);
      } else if (holder) stepDown(`${holder} holds the Lease`);
    }
    clearTimeout(deadline);
  }

  /** Who holds the Lease, or "" when that is not known. */
  async #claim(): Promise<string> {
    try {
      const holder = await this.#lease.claim(this.#timing.leaseSeconds);
      if (![this.#leader, this.#lease.identity, ""].includes(holder)) this.#log.info(`Standing by: ${holder} leads.`);
      this.#leader = holder;
      this.#inTouch = true;
      return holder;
    } catch (error) {
      this.#log.warn(`The Lease cannot be read or written, and will be tried again: ${messageOf(error)}`);
      this.#inTouch = false;
      return "";
    }
  }

  #pause(signal: AbortSignal): Promise<void> {
    const milliseconds = this.#timing.retrySeconds * 1000 * (1 - Math.random() / 5);
    return sleep(milliseconds, undefined, { signal }).catch(() => undefined);
  }
}
