/**
 * SQLite runs in a child process, one for each task. It blocks and cannot be interrupted, so only a kill cancels it.
 * And closing any descriptor of a file drops a process's locks on it, while the server also serves that file.
 */
import { type ChildProcess, fork } from "node:child_process";
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { SalvorError } from "../../../contract/errors.ts";
import { formatBytes } from "../../../contract/units.ts";
import { workerBeside } from "../../storage/threads/pool.ts";
import type { Answer, Tasks } from "./process.ts";

const maxResidentBytes = 600e6;
const watchMilliseconds = 50;

type Steps<Name extends keyof Tasks> = ReturnType<Tasks[Name]>;
type Part<Name extends keyof Tasks> = Steps<Name> extends Generator<infer Yielded, unknown> ? Yielded : never;
type Result<Name extends keyof Tasks> = Steps<Name> extends Generator<unknown, infer Returned> ? Returned : never;

/** The process ended without an answer, so what it did last is unknown. */
export class Vanished extends SalvorError {}

async function residentBytes({ pid }: ChildProcess): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, "latin1").catch(() => "");
  return Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1] ?? 0) * 1024;
}

async function ask<T>(child: ChildProcess, message: object, signal: AbortSignal): Promise<T> {
  signal.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const abort = (): void => reject(signal.reason);
  const vanish = (): void => reject(new Vanished("Unavailable", "SQLite's process ended early. Try again."));
  const watch = setInterval(async () => {
    if ((await residentBytes(child)) < maxResidentBytes) return;
    const limit = formatBytes(maxResidentBytes);
    reject(new Vanished("TooLarge", `SQLite needs more than ${limit} of memory for this. Ask for less at a time.`));
  }, watchMilliseconds);
  signal.addEventListener("abort", abort);
  child.on("message", resolve).on("exit", vanish).on("error", vanish);
  try {
    child.send(message, (error) => error && vanish());
    return await promise;
  } finally {
    clearInterval(watch);
    signal.removeEventListener("abort", abort);
    child.off("message", resolve).off("exit", vanish).off("error", vanish);
  }
}

/** The child goes on to its next part only when that is asked for. `fd` becomes its descriptor 4. */
export async function* runInParts<Name extends keyof Tasks>(
  name: Name,
  input: Parameters<Tasks[Name]>[0],
  signal: AbortSignal,
  fd?: number,
): AsyncGenerator<Part<Name>, Result<Name>> {
  signal.throwIfAborted();
  const { TMPDIR, NODE_COMPILE_CACHE } = process.env;
  const child = fork(fileURLToPath(workerBeside(import.meta.url, "process")), {
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc", fd ?? "ignore"],
    execArgv: ["--max-semi-space-size=4"],
    env: { TMPDIR, NODE_COMPILE_CACHE },
  });
  const ended = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
  let isBusy = false;
  try {
    for (let message: object = { name, input }; ; message = {}) {
      isBusy = !signal.aborted;
      const answer = await ask<Answer<Part<Name>, Result<Name>>>(child, message, signal);
      isBusy = false;
      if ("result" in answer) return answer.result;
      if ("part" in answer) yield answer.part;
      else throw answer.kind ? new SalvorError(answer.kind, answer.failure) : new Error(answer.failure);
    }
  } finally {
    // One that waits can roll back and close by itself, which leaves no file behind.
    if (isBusy || !child.connected) child.kill("SIGKILL");
    else child.disconnect();
    await ended;
  }
}

export async function run<Name extends keyof Tasks>(
  name: Name,
  input: Parameters<Tasks[Name]>[0],
  signal: AbortSignal,
  fd?: number,
): Promise<Result<Name>> {
  const parts = runInParts(name, input, signal, fd);
  for (;;) {
    const next = await parts.next();
    if (next.done) return next.value;
  }
}
