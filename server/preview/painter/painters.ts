/**
 * Decoders run in child processes. A file that crashes one, or makes it hang or swell, costs that process alone, and
 * ending a process is the only way to stop a decoder that is under way.
 */
import { fileURLToPath } from "node:url";
import { type Supervised, supervisor } from "../../platform/supervisor.ts";
import { workerBeside } from "../../storage/threads/pool.ts";
import { failDrawing } from "../over-limit.ts";
import { Undrawable } from "../strategy.ts";
import type { Answer } from "./process.ts";
import type { Input, Output, TaskName } from "./tasks.ts";

export interface PainterLimits {
  seconds: number;
  /** Of one process. */
  bytes: number;
}

export const painterLimits: PainterLimits = { seconds: 30, bytes: 400e6 };

const idleMilliseconds = 60_000;
/** WebAssembly never gives memory back, so a process that has grown past this is not used again. */
const maxRestingBytes = 110e6;
/** Most tasks end within this, which is less than a new process would cost. */
const graceMilliseconds = 400;

/** The caller bounds how many tasks run at once. Processes start on demand, and end when long idle. */
export class Painters implements Disposable {
  readonly #limits: PainterLimits;
  readonly #all = new Set<Supervised>();
  readonly #idle = new Map<Supervised, NodeJS.Timeout>();

  constructor(limits = painterLimits) {
    this.#limits = limits;
  }

  async run<Name extends TaskName>(name: Name, input: Input<Name>, signal: AbortSignal): Promise<Output<Name>> {
    if (this.#idle.size === 0) await supervisor.mayStart();
    signal.throwIfAborted();
    const painter = [...this.#idle.keys()].at(-1) ?? this.#start();
    clearTimeout(this.#idle.get(painter));
    this.#idle.delete(painter);
    painter.wake();
    const answer = await this.#ask<Output<Name>>(painter, { name, input }, signal).catch((error: unknown) => {
      this.#end(painter);
      return failDrawing(error);
    });
    painter.rest();
    if (painter.bytes > maxRestingBytes || !this.#all.has(painter)) this.#end(painter);
    else this.#idle.set(painter, setTimeout(() => this.#end(painter), idleMilliseconds).unref());
    if ("output" in answer) return answer.output;
    throw answer.isUndrawable ? new Undrawable(answer.failure) : new Error(answer.failure);
  }

  async #ask<T>(painter: Supervised, message: object, signal: AbortSignal): Promise<Answer<T>> {
    const { child } = painter;
    const { promise, resolve, reject } = Promise.withResolvers<Answer<T>>();
    const leave = (): void => painter.kill(signal.reason);
    const grace = setTimeout(
      () => (signal.aborted ? leave() : signal.addEventListener("abort", leave)),
      graceMilliseconds,
    );
    const crashed = (): void => reject(new Undrawable("it is damaged in a way that ends the decoder"));
    child.on("message", resolve).on("exit", crashed).on("error", reject);
    try {
      child.send(message);
      return await painter.during(promise, { seconds: this.#limits.seconds });
    } finally {
      clearTimeout(grace);
      signal.removeEventListener("abort", leave);
      child.off("message", resolve).off("exit", crashed).off("error", reject);
    }
  }

  #start(): Supervised {
    const { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE } = process.env;
    const body = fileURLToPath(workerBeside(import.meta.url, "process"));
    const painter = supervisor.start(process.execPath, ["--max-semi-space-size=2", body], {
      maxBytes: this.#limits.bytes,
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      // None of the server's secrets. Few arenas and an early mmap let glibc give a picture's memory back.
      env: { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE, MALLOC_ARENA_MAX: "2", MALLOC_MMAP_THRESHOLD_: "4194304" },
    });
    painter.child.unref();
    painter.child.channel?.unref();
    this.#all.add(painter);
    painter.stopped.addEventListener("abort", () => this.#forget(painter));
    void painter.ended.then(() => this.#forget(painter));
    return painter;
  }

  #forget(painter: Supervised): void {
    clearTimeout(this.#idle.get(painter));
    this.#idle.delete(painter);
    this.#all.delete(painter);
  }

  #end(painter: Supervised): void {
    this.#forget(painter);
    painter.kill();
  }

  [Symbol.dispose](): void {
    for (const painter of this.#all) this.#end(painter);
  }
}
