/** Fetches a batch's files into the job's `incoming/` folder, from where staging links them. */
import { createHash } from "node:crypto";
import { constants } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { addAbortSignal } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { isFull } from "../storage/system/reasons.ts";
import type { Opener } from "./incoming.ts";
import { Directory } from "./journal/directory.ts";
import { folders } from "./journal/layout.ts";
import type { Item } from "./journal/records.ts";
import { SourceLost } from "./lost-source.ts";
import type { OpenJob } from "./open-job.ts";
import type { Meter } from "./steps/copy.ts";

/** Where a job's files come from when that is no volume. */
export interface Supply {
  /** Left out: they were spooled, and are in the job's folder already. */
  open?: Opener | undefined;
  concurrency: number;
}

const pausesMilliseconds = [200, 1000];

class Mismatch extends SalvorError {
  constructor(what: string) {
    super("Conflict", `Its ${what} is not the one that was announced: it may have changed meanwhile.`);
  }
}

export class Downloader {
  readonly #job: OpenJob;
  readonly #open: Opener | undefined;
  readonly #meter: Meter;
  readonly #limit: LimitFunction;
  readonly #startedAt = performance.now();
  #paidBytes = 0;

  constructor(job: OpenJob, { open, concurrency }: Supply, meter: Meter) {
    this.#job = job;
    this.#open = open;
    this.#meter = meter;
    this.#limit = pLimit(concurrency);
  }

  /** Answers, by index, why an item could not be fetched. */
  async fetchAll(items: Item[], only: number[] | undefined, outer: AbortSignal): Promise<Record<number, string>> {
    await using incoming = await Directory.open(this.#job.where.job, folders.incoming);
    const failures: Record<number, string> = {};
    const stop = new AbortController();
    const signal = AbortSignal.any([outer, stop.signal]);
    const fetchOne = async (index: number): Promise<void> => {
      const item = items[index];
      if (item?.incoming === undefined || signal.aborted) return;
      try {
        if (!this.#open) return this.#count(item.size);
        await using file = await incoming.openFile(item.incoming, constants.O_RDWR | constants.O_CREAT);
        await this.#withRetries(this.#open, item, file, signal);
      } catch (error) {
        if (isFinal(error)) failures[index] = messageOf(error);
        else stop.abort(error);
      }
    };
    await this.#limit.map(only ?? [...items.keys()], fetchOne);
    signal.throwIfAborted();
    return failures;
  }

  async #withRetries(open: Opener, item: Item, file: FileHandle, signal: AbortSignal): Promise<void> {
    for (let tries = 0; ; tries++) {
      // What a crash left may be torn, so it is built on only where a digest will tell.
      const { size } = await file.stat();
      const start = item.digest && size <= item.size ? size : 0;
      try {
        return await this.#fetch(open, item, file, start, signal);
      } catch (error) {
        if (error instanceof Mismatch) await file.truncate(0);
        const mayPass = error instanceof Mismatch ? start > 0 : !isFinal(error) && !isFull(error);
        if (signal.aborted || !mayPass || error instanceof SourceLost) throw error;
        const pause = pausesMilliseconds[tries];
        if (pause !== undefined) await sleep(pause, undefined, { signal });
        else {
          const cause = `"${displayName(item.path)}" could not be fetched (${codeOf(error) ?? messageOf(error)})`;
          throw new SalvorError("Unavailable", `${cause}. Resume the job to go on from there.`, { cause: error });
        }
      }
    }
  }

  async #fetch(open: Opener, item: Item, file: FileHandle, start: number, signal: AbortSignal): Promise<void> {
    const { digest, size } = item;
    const hash = digest && createHash(digest.algorithm === "sha256" ? "sha256" : "sha1");
    if (digest?.algorithm === "git-sha1") hash?.update(`blob ${size}\0`);
    await file.truncate(start);
    let length = 0;
    const take = (chunk: Buffer): void => {
      signal.throwIfAborted();
      hash?.update(chunk);
      length += chunk.length;
      this.#count(chunk.length);
    };
    try {
      const buffer = Buffer.allocUnsafe(Math.min(start, 2 ** 20));
      while (length < start) {
        const { bytesRead } = await file.read(buffer, 0, buffer.length, length);
        if (bytesRead === 0) throw new Mismatch("size");
        take(buffer.subarray(0, bytesRead));
      }
      const isWhole = start > 0 && start === size;
      for await (const chunk of isWhole ? [] : addAbortSignal(signal, await open(item.from ?? "", start, signal))) {
        if (length + chunk.length > size) throw new Mismatch("size");
        for (let done = 0; done < chunk.length; ) {
          done += (await file.write(chunk, done, chunk.length - done, length + done)).bytesWritten;
        }
        take(chunk);
        await this.#pay(chunk.length, signal);
      }
      if (length !== size) throw new Mismatch("size");
      if (hash && hash.digest("hex") !== digest.hex.toLowerCase()) throw new Mismatch("checksum");
    } catch (error) {
      this.#count(-length);
      throw error;
    }
  }

  #count(bytes: number): void {
    Atomics.add(this.#meter, 0, BigInt(bytes));
  }

  async #pay(bytes: number, signal: AbortSignal): Promise<void> {
    const { bytesPerSecond } = this.#job.header;
    if (!bytesPerSecond) return;
    this.#paidBytes += bytes;
    const early = this.#startedAt + (this.#paidBytes / bytesPerSecond) * 1000 - performance.now();
    if (early > 0) await sleep(early, undefined, { signal });
  }
}

/** Whether it fails one file, and no second try would help. */
function isFinal(error: unknown): boolean {
  return error instanceof SalvorError && error.kind !== "Unavailable";
}
