import { parentPort } from "node:worker_threads";
import { codeOf, type ErrorKind, messageOf, SalvorError } from "../../../contract/errors.ts";
import { loadSystem, type System } from "../system/system.ts";

export type Tasks = Record<string, (system: System, input: never) => unknown>;

/** An error as plain data. Cloning an Error between threads would drop its code. */
export interface Failure {
  message: string;
  kind?: ErrorKind | undefined;
  code?: string | undefined;
  stack?: string | undefined;
}

export type Reply<Output> = { output: Output } | { failure: Failure };

/** The body of a worker thread: answers a WorkerPool's calls, one at a time. Null ends it. */
export async function serveTasks(tasks: Tasks): Promise<void> {
  const system = await loadSystem();
  const answer = (reply: Reply<unknown>): void => parentPort?.postMessage(reply);
  parentPort?.on("message", (call: { name: string; input: never } | null) => {
    if (call === null) return parentPort?.close();
    try {
      answer({ output: tasks[call.name]?.(system, call.input) });
    } catch (error) {
      const kind = error instanceof SalvorError ? error.kind : undefined;
      const stack = error instanceof Error ? error.stack : undefined;
      answer({ failure: { message: messageOf(error), kind, code: codeOf(error), stack } });
    }
  });
}
