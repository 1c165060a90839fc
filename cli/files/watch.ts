import { SalvorError } from "../../contract/errors.ts";
import type { Warning } from "../../contract/job.ts";
import type { Watcher } from "../../server/transfer/run.ts";
import { Shutdown } from "../../server/transfer/stopping.ts";
import { describeProgress, showProgress, warn } from "./terminal.ts";

const calledOff = (): SalvorError => new SalvorError("Conflict", "Stopped before anything was written.");

async function confirm(warnings: Warning[], ask: boolean, signal: AbortSignal): Promise<void> {
  for (const { message } of warnings) warn(`warning: ${message}`);
  if (!ask || !process.stdin.isTTY || !process.stderr.isTTY) return;
  const { createInterface } = await import("node:readline/promises");
  using terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question("Restore anyway? [y/N] ", { signal }).catch(() => undefined);
  // Ctrl-C and Ctrl-D leave the cursor on the question's line.
  if (answer === undefined) process.stderr.write("\n");
  if (!/^y(es)?$/i.test(answer?.trim() ?? "")) throw calledOff();
}

/** Runs a job with a progress line. Ctrl-C cancels it, and SIGTERM leaves it interrupted. A second one kills. */
export async function watched<T>(work: (watcher: Watcher) => Promise<T>, { ask } = { ask: true }): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  const cancel = (): void => controller.abort();
  const shutDown = (): void => controller.abort(new Shutdown());
  let hasWaited = false;
  let isAsking = false;
  process.once("SIGINT", cancel).once("SIGTERM", shutDown);
  try {
    return await work({
      signal,
      onUpdate: ({ progress }) => progress && !isAsking && showProgress(describeProgress(progress)),
      onWait: () => {
        if (!hasWaited) warn("Another job is using this volume. Waiting for it to end.");
        hasWaited = true;
      },
      confirm: async (warnings) => {
        isAsking = true;
        await confirm(warnings, ask, signal);
        isAsking = false;
      },
    });
  } catch (error) {
    throw signal.aborted ? calledOff() : error;
  } finally {
    process.off("SIGINT", cancel).off("SIGTERM", shutDown);
    showProgress("");
  }
}
