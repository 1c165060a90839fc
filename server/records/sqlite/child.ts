/**
 * SQLite runs in a child process, one for each task. It blocks and cannot be interrupted, so only a kill cancels it.
 * And closing any descriptor of a file drops a process's locks on it, while the server also serves that file.
 */
import { fileURLToPath } from "node:url";
import { SalvorError } from "../../../contract/errors.ts";
import { RowRoom } from "../../platform/large-rows.ts";
import { OutOfRoom, OverLimit, type Supervised, supervisor } from "../../platform/supervisor.ts";
import { workerBeside } from "../../storage/threads/pool.ts";
import type { Answer, Tasks } from "./process.ts";

const maxBytes = 600e6;
const writingTasks: (keyof Tasks)[] = ["restore", "undo"];
/** Their parts hold whole values, and stay in the server until a client has read them. */
const readingTasks: (keyof Tasks)[] = ["read", "dump"];

type Steps<Name extends keyof Tasks> = ReturnType<Tasks[Name]>;
type Part<Name extends keyof Tasks> = Steps<Name> extends Generator<infer Yielded, unknown> ? Yielded : never;
type Result<Name extends keyof Tasks> = Steps<Name> extends Generator<unknown, infer Returned> ? Returned : never;

/** The process ended without an answer, so what it did last is unknown. */
export class Vanished extends SalvorError {}

function charactersIn(part: unknown): number {
  if (typeof part === "string") return part.length;
  if (typeof part !== "object" || part === null) return 0;
  return Object.values(part).reduce<number>((sum, value) => sum + charactersIn(value), 0);
}

async function ask<T>(running: Supervised, message: object, signal: AbortSignal): Promise<T> {
  signal.throwIfAborted();
  const { child } = running;
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const vanish = (): void => reject(new Vanished("Unavailable", "SQLite's process ended early. Try again."));
  child.on("message", resolve).on("exit", vanish).on("error", vanish);
  try {
    child.send(message, (error) => error && vanish());
    return await running.during(promise, { signal });
  } catch (error) {
    if (error instanceof OutOfRoom) throw new Vanished(error.kind, error.message);
    if (!(error instanceof OverLimit)) throw error;
    throw new Vanished("TooLarge", `SQLite ${error.message} of memory for this. Ask for less at a time.`);
  } finally {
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
  await supervisor.mayStart();
  signal.throwIfAborted();
  const { TMPDIR, NODE_COMPILE_CACHE } = process.env;
  const body = fileURLToPath(workerBeside(import.meta.url, "process"));
  const running = supervisor.start(process.execPath, ["--max-semi-space-size=4", body], {
    maxBytes,
    isWriting: writingTasks.includes(name),
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc", fd ?? "ignore"],
    env: { TMPDIR, NODE_COMPILE_CACHE },
  });
  const { child } = running;
  using room = new RowRoom("reading");
  let isBusy = false;
  try {
    for (let message: object = { name, input }; ; message = {}) {
      isBusy = !signal.aborted;
      const answer = await ask<Answer<Part<Name>, Result<Name>>>(running, message, signal);
      isBusy = false;
      if ("result" in answer) return answer.result;
      const refusal = readingTasks.includes(name) && room.growTo(charactersIn(answer));
      if (refusal) throw refusal;
      if ("part" in answer) yield answer.part;
      else throw answer.kind ? new SalvorError(answer.kind, answer.failure) : new Error(answer.failure);
    }
  } finally {
    // One that waits can roll back and close by itself, which leaves no file behind.
    if (isBusy || !child.connected) running.kill();
    else child.disconnect();
    await running.ended;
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
