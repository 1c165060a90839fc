import { availableParallelism } from "node:os";
import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import { cpuLimit } from "./cpu-limit.ts";
import type { Failure, Reply, Tasks } from "./serve.ts";
import { countAsStuck } from "./stuck.ts";

type Input<Task> = Task extends (system: never, input: infer Given) => unknown ? Given : never;

/** What a caller needs of a pool. A pool with more tasks fits too. */
export interface Runner<T extends Tasks> {
  readonly size: number;
  run<Name extends keyof T & string>(name: Name, input: Input<T[Name]>): Promise<ReturnType<T[Name]>>;
}

/** For a task on a filesystem that may hang, in a pool that others use too. */
export interface RunOptions {
  /** Gives up on this task, as `abandon` does on all. */
  lost: AbortSignal;
  /** It is refused while many threads are blocked, since each holds its memory until its filesystem answers. */
  isOptional: boolean;
  /** Gets the output of a task that finishes after it was given up on. */
  discard(output: unknown): void;
}

interface Call {
  options: RunOptions | undefined;
  startedAt: number;
  message: { name: string; input: unknown };
  settle(reply: Reply<never>): void;
  reject(reason: unknown): void;
}

const idleMilliseconds = 30_000;
/** A task with RunOptions that takes this long may be blocked, so it no longer keeps others from getting a thread. */
const slowMilliseconds = 500;
const maxSlowThreads = 6;
const maxAbandonedThreads = 8;

const threads = Math.max(1, Math.min(availableParallelism(), Math.floor(cpuLimit()), 4));

/** One for each whole CPU that the container may use. More than four only queue at the filesystem, and cost memory. */
export function usableThreads(): number {
  return threads;
}

/** The worker file `name` beside the calling module, whether that is source or compiled. */
export function workerBeside(moduleUrl: string, name: string): URL {
  return new URL(name + extname(moduleUrl), moduleUrl);
}

function revive({ kind, code, message, stack }: Failure): Error {
  return kind ? new SalvorError(kind, message) : Object.assign(new Error(message), { code, stack });
}

/** Runs blocking tasks in threads, first come first served. Threads start on demand, and end when long idle. */
export class WorkerPool<T extends Tasks> implements Runner<T>, AsyncDisposable {
  readonly size: number;
  readonly #file: URL;
  readonly #idle = new Map<Worker, NodeJS.Timeout>();
  readonly #busy = new Map<Worker, Call>();
  readonly #waiting: Call[] = [];
  readonly #unsettled = new Set<Promise<unknown>>();
  /** The call is kept, so that the descriptors in its input stay referred to. */
  readonly #abandoned = new Map<Worker, Call>();
  #retry: NodeJS.Timeout | undefined;

  constructor(file: URL, size: number) {
    this.#file = file;
    this.size = size;
  }

  /** Starts threads now, so that they load while the caller does. */
  warm(count: number): this {
    while (this.#idle.size + this.#busy.size < Math.min(count, this.size)) this.#rest(this.#start());
    return this;
  }

  run<Name extends keyof T & string>(
    name: Name,
    input: Input<T[Name]>,
    options?: RunOptions,
  ): Promise<ReturnType<T[Name]>> {
    if (options?.lost.aborted) return Promise.reject(options.lost.reason);
    const { promise: result, resolve, reject } = Promise.withResolvers<ReturnType<T[Name]>>();
    const onLost = (): void => {
      this.#giveUp((one) => one.options?.lost === options?.lost, options?.lost.reason);
      this.#dispatch();
    };
    const forget = (): void => {
      this.#unsettled.delete(result);
      options?.lost.removeEventListener("abort", onLost);
    };
    const fail = (reason: unknown): void => {
      forget();
      reject(reason);
    };
    const settle = (reply: Reply<never>): void => {
      forget();
      if ("failure" in reply) reject(revive(reply.failure));
      else resolve(reply.output);
    };
    options?.lost.addEventListener("abort", onLost);
    this.#waiting.push({ message: { name, input }, options, startedAt: 0, settle, reject: fail });
    this.#unsettled.add(result);
    this.#dispatch();
    return result;
  }

  #hasRoom(): boolean {
    if (this.#busy.size < this.size) return true;
    const mayBlock = [...this.#busy.values()].filter(({ options }) => options);
    const slow = mayBlock.filter(({ startedAt }) => performance.now() - startedAt >= slowMilliseconds).length;
    if (this.#busy.size < this.size + Math.min(slow, maxSlowThreads)) return true;
    if (slow < mayBlock.length) {
      this.#retry ??= setTimeout(() => {
        this.#retry = undefined;
        this.#dispatch();
      }, slowMilliseconds / 2).unref();
    }
    return false;
  }

  #dispatch(): void {
    while (this.#waiting.length > 0 && this.#hasRoom()) {
      const call = this.#waiting.shift();
      if (!call) return;
      if (call.options?.isOptional && this.#abandoned.size >= maxAbandonedThreads) {
        const message = "Several mounts hang, and Salvor has no thread left for restore points. Mend those mounts.";
        call.reject(new SalvorError("Unavailable", message));
        continue;
      }
      call.startedAt = performance.now();
      let worker: Worker;
      try {
        worker = this.#idle.keys().next().value ?? this.#start();
      } catch (error) {
        // At the limit on threads. A call that stayed unsettled would keep the pool's disposal waiting for ever.
        call.settle({ failure: { message: messageOf(error) } });
        continue;
      }
      this.#forget(worker);
      this.#busy.set(worker, call);
      worker.ref();
      try {
        worker.postMessage(call.message);
      } catch (error) {
        this.#forget(worker);
        this.#rest(worker);
        call.settle({ failure: { message: messageOf(error) } });
      }
    }
  }

  #start(): Worker {
    const worker = new Worker(this.#file, {
      // A descriptor that one thread opens may be closed by another.
      trackUnmanagedFds: false,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    const finish = (reply: Reply<never>, alive: boolean): void => {
      if ("output" in reply) this.#abandoned.get(worker)?.options?.discard(reply.output);
      if (this.#abandoned.delete(worker)) return;
      const call = this.#busy.get(worker);
      this.#forget(worker);
      if (alive && this.#idle.size >= this.size) void this.#end(worker);
      else if (alive) this.#rest(worker);
      call?.settle(reply);
      this.#dispatch();
    };
    worker.on("message", (reply: Reply<never>) => finish(reply, true));
    worker.on("error", (error: Error) => finish({ failure: { message: error.message, stack: error.stack } }, false));
    worker.on("exit", () => finish({ failure: { message: "A worker thread ended in mid-task." } }, false));
    return worker;
  }

  #rest(worker: Worker): void {
    worker.unref();
    this.#idle.set(worker, setTimeout(() => void this.#end(worker), idleMilliseconds).unref());
  }

  #forget(worker: Worker): void {
    clearTimeout(this.#idle.get(worker));
    this.#idle.delete(worker);
    this.#busy.delete(worker);
  }

  /** Asks it to leave. `terminate` aborts the whole process if it meets the thread inside koffi, as it loads. */
  #end(worker: Worker): Promise<unknown> {
    this.#forget(worker);
    worker.ref();
    worker.postMessage(null);
    return new Promise((resolve) => worker.once("exit", resolve));
  }

  /**
   * Gives up on every task, for when a filesystem hangs: each fails at once with `reason`. A thread in mid-task can't be
   * interrupted. It finishes that task if the filesystem ever answers, and then ends. Later tasks get new threads.
   */
  abandon(reason: unknown): void {
    this.#giveUp(() => true, reason);
  }

  #giveUp(isLost: (call: Call) => boolean, reason: unknown): void {
    for (const call of this.#waiting.splice(0)) {
      if (isLost(call)) call.reject(reason);
      else this.#waiting.push(call);
    }
    for (const [worker, call] of [...this.#busy].filter(([, one]) => isLost(one))) {
      this.#abandoned.set(worker, call);
      countAsStuck("thread", this.#end(worker));
      call.reject(reason);
    }
  }

  async settled(): Promise<void> {
    while (this.#unsettled.size > 0) await Promise.allSettled(this.#unsettled);
  }

  /** Waits for tasks under way: ending a thread in mid-task would leak its descriptors. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.settled();
    await Promise.all([...this.#idle.keys()].map((worker) => this.#end(worker)));
  }
}
