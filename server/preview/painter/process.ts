/** The body of a painter process: answers one task at a time, and ends with its parent. */
import { writeFileSync } from "node:fs";
import { messageOf } from "../../../contract/errors.ts";
import { Undrawable } from "../strategy.ts";
import { type TaskName, tasks } from "./tasks.ts";

export type Answer<Output> = { output: Output } | { failure: string; isUndrawable: boolean };

try {
  // Should the pod run out of memory after all, the kernel takes this process and not the server.
  writeFileSync("/proc/self/oom_score_adj", "1000");
} catch {}

const answer = (message: Answer<unknown>): unknown => process.send?.(message);

process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
process.on("message", async ({ name, input }: { name: TaskName; input: never }) => {
  try {
    answer({ output: await (await tasks[name]())(input) });
  } catch (error) {
    answer({ failure: messageOf(error), isUndrawable: error instanceof Undrawable });
  }
});
