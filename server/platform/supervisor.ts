/**
 * Starts, measures and ends the child processes. Each has a memory limit of its own, and most stay far below it, so
 * `Capacity` lets in more than would fit at those limits. What keeps their sum within the pool is the watch here.
 */
import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import { counted, formatBytes } from "../../contract/units.ts";
import { roomForProcesses } from "./memory.ts";
import { groupGauge, memoryOf } from "./process-memory.ts";
import { unlessAborted } from "./unless-aborted.ts";

const maxEndingMilliseconds = 5000;
const watchMilliseconds = 25;
/** Measuring a group means looking through /proc. */
const groupWatchMilliseconds = 100;

/** A process passed a limit of its own, and would again. The message is a clause, such as "needs more than 1 GB". */
export class OverLimit extends Error {}

/** A process was ended to make room for others. Its work can succeed later. */
export class OutOfRoom extends SalvorError {
  constructor() {
    super("TooManyRequests", "The server has no memory left for this beside its other work. Try again shortly.");
  }
}

export interface ProcessOptions extends SpawnOptions {
  maxBytes: number;
  /** It starts others. They get a process group, which is measured and ended as one. */
  isGroup?: boolean;
  /** It changes a user's data, so any other process is ended before it. */
  isWriting?: boolean;
}

export class Supervised implements AsyncDisposable {
  readonly child: ChildProcess;
  readonly isWriting: boolean;
  /** Resolves once it has exited, or could not be started. */
  readonly ended: Promise<void>;
  /** As last measured. */
  bytes = 0;
  readonly #options: ProcessOptions;
  readonly #onMeasured: () => void;
  readonly #stop = new AbortController();
  #watch: NodeJS.Timeout | undefined;
  #hasEnded = false;

  constructor(command: string, args: string[], options: ProcessOptions, onMeasured: () => void) {
    this.#options = options;
    this.#onMeasured = onMeasured;
    this.isWriting = options.isWriting ?? false;
    this.child = spawn(command, args, options.isGroup ? { ...options, detached: true } : options);
    this.ended = new Promise<unknown>((resolve) => this.child.on("exit", resolve).on("error", resolve)).then(() => {
      this.#hasEnded = true;
      clearInterval(this.#watch);
    });
    try {
      // Should the pod run out of memory after all, the kernel takes this process and not the server.
      writeFileSync(`/proc/${this.child.pid}/oom_score_adj`, "1000");
    } catch {}
    this.wake();
  }

  /** Aborts when it is killed, with the reason. */
  get stopped(): AbortSignal {
    return this.#stop.signal;
  }

  get isIdle(): boolean {
    return this.#watch === undefined;
  }

  /** For a process that is kept for later. It is not watched, and is the first to be ended when memory is short. */
  rest(): void {
    clearInterval(this.#watch);
    this.#watch = undefined;
    this.bytes = memoryOf(this.child.pid ?? 0);
  }

  wake(): void {
    const { pid } = this.child;
    if (pid === undefined || this.#hasEnded) return;
    const { isGroup, maxBytes } = this.#options;
    const measure = isGroup ? groupGauge(pid) : () => memoryOf(pid);
    const check = async (): Promise<void> => {
      this.bytes = await measure();
      if (this.bytes > maxBytes) this.kill(new OverLimit(`needs more than ${formatBytes(maxBytes)}`));
      else this.#onMeasured();
    };
    this.#watch ??= setInterval(check, isGroup ? groupWatchMilliseconds : watchMilliseconds);
  }

  /** Settles as `work` does, unless the process is killed first. The signal and the time both kill it. */
  async during<T>(work: Promise<T>, { signal, seconds }: { signal?: AbortSignal; seconds?: number }): Promise<T> {
    const onAbort = (): void => this.kill(signal?.reason);
    const late = (): void => this.kill(new OverLimit(`takes more than ${counted(seconds ?? 0, "second")}`));
    const deadline = seconds === undefined ? undefined : setTimeout(late, seconds * 1000);
    signal?.addEventListener("abort", onAbort);
    if (signal?.aborted) onAbort();
    try {
      return await unlessAborted(work, this.stopped);
    } finally {
      clearTimeout(deadline);
      signal?.removeEventListener("abort", onAbort);
    }
  }

  kill(reason?: unknown): void {
    const { pid } = this.child;
    if (this.stopped.aborted) return;
    this.#stop.abort(reason);
    if (pid === undefined) return;
    try {
      if (this.#options.isGroup) process.kill(-pid, "SIGKILL");
      else this.child.kill("SIGKILL");
    } catch {}
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.kill();
    // One that has a file open on a hung mount can't end, and must not keep its place from other work.
    await Promise.race([this.ended, sleep(maxEndingMilliseconds, undefined, { ref: false })]);
  }
}

/** Idle processes go first and writing ones last. Among the others the largest goes, which frees the most. */
function byDispensability(one: Supervised, other: Supervised): number {
  const rank = ({ isIdle, isWriting }: Supervised): number => (isIdle ? 0 : isWriting ? 2 : 1);
  return rank(one) - rank(other) || other.bytes - one.bytes;
}

export class Supervisor {
  readonly #room: () => number;
  readonly #all = new Set<Supervised>();
  readonly #checks = new Set<() => Promise<void>>();

  /** `room` answers how many bytes all the processes may hold at present. */
  constructor(room: () => number) {
    this.#room = room;
  }

  /** `check` runs in `mayStart`, until the result is disposed of. */
  addCheck(check: () => Promise<void>): Disposable {
    this.#checks.add(check);
    return { [Symbol.dispose]: () => void this.#checks.delete(check) };
  }

  /** Await it just before any process is started. It fails if starting one would block this thread. */
  async mayStart(): Promise<void> {
    for (const check of this.#checks) await check();
  }

  start(command: string, args: string[], options: ProcessOptions): Supervised {
    const started = new Supervised(command, args, options, () => this.#makeRoom());
    this.#all.add(started);
    void started.ended.then(() => this.#all.delete(started));
    return started;
  }

  #makeRoom(): void {
    const alive = [...this.#all].filter(({ stopped }) => !stopped.aborted);
    let excess = alive.reduce((sum, { bytes }) => sum + bytes, 0) - this.#room();
    for (const one of alive.sort(byDispensability)) {
      if (excess <= 0) return;
      excess -= one.bytes;
      one.kill(new OutOfRoom());
    }
  }
}

/** There is one for the whole program, since all its children draw on the memory of one container. */
export const supervisor = new Supervisor(() => roomForProcesses());
