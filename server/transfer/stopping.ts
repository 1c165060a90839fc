/** The ways in which a run stops early. The reason of its signal tells them apart. */
import { messageOf, SalvorError } from "../../contract/errors.ts";
import type { ApiError } from "../../contract/job.ts";
import { explainShortage } from "../resources/exhaustion.ts";

/** The process is ending. */
export class Shutdown extends Error {}

/** A SalvorError as the reason fails the job. Anything but that and a Shutdown is a cancel. */
export function stoppedState({ reason }: AbortSignal): "interrupted" | "failed" | "cancelled" {
  if (reason instanceof Shutdown) return "interrupted";
  return reason instanceof SalvorError ? "failed" : "cancelled";
}

export function toApiError(failure: unknown): ApiError {
  const error = explainShortage(failure) ?? failure;
  return { error: error instanceof SalvorError ? error.kind : "Internal", message: messageOf(error) };
}

/** Ends when `signal` aborts, even in the middle of a read that never returns. For what only reads. */
export async function* untilAborted<T>(items: AsyncIterable<T>, signal: AbortSignal): AsyncGenerator<T> {
  const iterator = items[Symbol.asyncIterator]();
  let giveUp: (reason: unknown) => void = () => {};
  const onAbort = (): void => giveUp(signal.reason);
  signal.addEventListener("abort", onAbort);
  try {
    for (;;) {
      signal.throwIfAborted();
      const next = await new Promise<IteratorResult<T>>((resolve, reject) => {
        giveUp = reject;
        iterator.next().then(resolve, reject);
      });
      if (next.done) return;
      yield next.value;
    }
  } finally {
    signal.removeEventListener("abort", onAbort);
    iterator.return?.().catch(() => {});
  }
}
