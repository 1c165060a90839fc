/** The body of a SQLite process: runs one task, a part at a time, and ends with its parent. */
import { Worker } from "node:worker_threads";
import { type ErrorKind, messageOf, SalvorError } from "../../../contract/errors.ts";
import { compare, rows, tables } from "./browse.ts";
import { recover, tidy } from "./connect.ts";
import { explain } from "./failures.ts";
import { inspect } from "./inspect.ts";
import { dump, read } from "./read.ts";
import { plan, restore } from "./restore.ts";
import { undo } from "./undo.ts";

function inOnePart<Input, Result>(task: (input: Input) => Result): (input: Input) => Generator<never, Result> {
  return function* (input) {
    yield* [];
    return task(input);
  };
}

const tasks = {
  recover: inOnePart(recover),
  tables: inOnePart(tables),
  rows: inOnePart(rows),
  plan: inOnePart(plan),
  inspect: inOnePart(inspect),
  tidy: inOnePart(tidy),
  undo,
  compare,
  read,
  dump,
  restore,
};
export type Tasks = typeof tasks;
export type Answer<Part, Result> = { part: Part } | { result: Result } | { failure: string; kind?: ErrorKind };

// An endless query never lets this thread notice that the parent was killed.
const orphanWatch = `setInterval(() => process.ppid === ${process.ppid} || process.kill(process.pid, "SIGKILL"), 1000)`;
new Worker(orphanWatch, { eval: true, execArgv: [] }).unref();

let steps: Generator<unknown, unknown> | undefined;

function step(name: keyof Tasks, input: never): Answer<unknown, unknown> {
  try {
    steps ??= tasks[name](input);
    const { done, value } = steps.next();
    return done ? { result: value } : { part: value };
  } catch (error) {
    const known = explain(error);
    return known instanceof SalvorError ? { failure: known.message, kind: known.kind } : { failure: messageOf(known) };
  }
}

process.on("message", ({ name, input }: { name: keyof Tasks; input: never }) => process.send?.(step(name, input)));
process.on("disconnect", () => {
  steps?.return(undefined);
  process.kill(process.pid, "SIGKILL");
});
