/**
 * Decoders run in child processes. A file that crashes one, or makes it hang or swell, costs that process alone, and
 * ending a process is the only way to stop a decoder that is under way.
 */
import { type ChildProcess, fork } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { counted, formatBytes } from "../../../contract/units.ts";
import { workerBeside } from "../../storage/threads/pool.ts";
import { Undrawable } from "../strategy.ts";
import type { Answer } from "./process.ts";
import type { Input, Output, TaskName } from "./tasks.ts";

export interface PainterLimits {
  seconds: number;
  /** Resident memory of one process. */
  bytes: number;
}

export const painterLimits: PainterLimits = { seconds: 30, bytes: 400e6 };

const idleMilliseconds = 60_000;
const watchMilliseconds = 25;
/** WebAssembly never gives memory back, so a process that has grown past this is not used again. */
const maxRestingBytes = 170e6;
/** Most tasks end within this, which is less than a new process would cost. */
const graceMilliseconds = 400;

function residentBytes({ pid }: ChildProcess): number {
  try {
    return Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1] ?? 0) * 1024;
  } catch {
    return 0;
  }
}

/** The caller bounds how many tasks run at once. Processes start on demand, and end when long idle. */
export class Painters implements Disposable {
  readonly #limits: PainterLimits;
  readonly #all = new Set<ChildProcess>();
  readonly #idle = new Map<ChildProcess, NodeJS.Timeout>();

  constructor(limits = painterLimits) {
    this.#limits = limits;
  }

  async run<Name extends TaskName>(name: Name, input: Input<Name>, signal: AbortSignal): Promise<Output<Name>> {
    signal.throwIfAborted();
    const child = [...this.#idle.keys()].at(-1) ?? this.#start();
    clearTimeout(this.#idle.get(child));
    this.#idle.delete(child);
    const answer = await this.#ask<Output<Name>>(child, { name, input }, signal).catch((error: unknown) => {
      this.#end(child);
      throw error;
    });
    if (residentBytes(child) > maxRestingBytes) this.#end(child);
    else this.#idle.set(child, setTimeout(() => this.#end(child), idleMilliseconds).unref());
    if ("output" in answer) return answer.output;
    throw answer.isUndrawable ? new Undrawable(answer.failure) : new Error(answer.failure);
  }

  async #ask<T>(child: ChildProcess, message: object, signal: AbortSignal): Promise<Answer<T>> {
    const { seconds, bytes } = this.#limits;
    const { promise, resolve, reject } = Promise.withResolvers<Answer<T>>();
    const startedAt = performance.now();
    const watch = setInterval(() => {
      const elapsed = performance.now() - startedAt;
      if (signal.aborted && elapsed > graceMilliseconds) reject(signal.reason);
      else if (elapsed > seconds * 1000)
        reject(new Undrawable(`it takes more than ${counted(seconds, "second")} to draw`));
      else if (residentBytes(child) > bytes) reject(new Undrawable(`it needs more than ${formatBytes(bytes)} to draw`));
    }, watchMilliseconds);
    const crashed = (): void => reject(new Undrawable("it is damaged in a way that ends the decoder"));
    child.on("message", resolve).on("exit", crashed).on("error", reject);
    try {
      child.send(message);
      return await promise;
    } finally {
      clearInterval(watch);
      child.off("message", resolve).off("exit", crashed).off("error", reject);
    }
  }

  #start(): ChildProcess {
    const { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE } = process.env;
    const child = fork(fileURLToPath(workerBeside(import.meta.url, "process")), {
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      execArgv: ["--max-semi-space-size=2"],
      // None of the server's secrets. Few arenas and an early mmap let glibc give a picture's memory back.
      env: { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE, MALLOC_ARENA_MAX: "2", MALLOC_MMAP_THRESHOLD_: "4194304" },
    });
    child.unref();
    child.channel?.unref();
    this.#all.add(child);
    return child.on("exit", () => this.#end(child)).on("error", () => this.#end(child));
  }

  #end(child: ChildProcess): void {
    clearTimeout(this.#idle.get(child));
    this.#idle.delete(child);
    if (this.#all.delete(child)) child.kill("SIGKILL");
  }

  [Symbol.dispose](): void {
    for (const child of this.#all) this.#end(child);
  }
}
