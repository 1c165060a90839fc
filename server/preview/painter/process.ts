/** The body of a painter process: answers one task at a time, and ends with its parent. */
import { messageOf } from "../../../contract/errors.ts";
import { Undrawable } from "../strategy.ts";
import { type TaskName, tasks } from "./tasks.ts";

export type Answer<Output> = { output: Output } | { failure: string; isUndrawable: boolean };

const answer = (message: Answer<unknown>): unknown => process.send?.(message);

process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
process.on("message", async ({ name, input }: { name: TaskName; input: never }) => {
  try {
    answer({ output: await (await tasks[name]())(input) });
  } catch (error) {
    answer({ failure: messageOf(error), isUndrawable: error instanceof Undrawable });
  }
});
