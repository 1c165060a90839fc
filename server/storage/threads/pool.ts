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

interface Call {
  message: { name: string; input: unknown };
  settle(reply: Reply<never>): void;
  reject(reason: unknown): void;
}

const idleMilliseconds = 30_000;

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

  constructor(file: URL, size: number) {
    this.#file = file;
    this.size = size;
  }

  /** Starts threads now, so that they load while the caller does. */
  warm(count: number): this {
    while (this.#idle.size + this.#busy.size < Math.min(count, this.size)) this.#rest(this.#start());
    return this;
  }

  run<Name extends keyof T & string>(name: Name, input: Input<T[Name]>): Promise<ReturnType<T[Name]>> {
    const result = new Promise<ReturnType<T[Name]>>((resolve, reject) => {
      const settle = (reply: Reply<never>): void => {
        this.#unsettled.delete(result);
        if ("failure" in reply) reject(revive(reply.failure));
        else resolve(reply.output);
      };
      this.#waiting.push({ message: { name, input }, settle, reject });
    });
    this.#unsettled.add(result);
    this.#dispatch();
    return result;
  }

  #dispatch(): void {
    while (this.#busy.size < this.size) {
      const call = this.#waiting.shift();
      if (!call) return;
      const worker = this.#idle.keys().next().value ?? this.#start();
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
      if (this.#abandoned.delete(worker)) return;
      const call = this.#busy.get(worker);
      this.#forget(worker);
      if (alive) this.#rest(worker);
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
    for (const call of this.#waiting.splice(0)) call.reject(reason);
    for (const [worker, call] of [...this.#busy]) {
      this.#abandoned.set(worker, call);
      countAsStuck("thread", this.#end(worker));
      call.reject(reason);
    }
    this.#unsettled.clear();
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
