import { createHash } from "node:crypto";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import type { Opener } from "../incoming.ts";
import type { Task } from "../job-order.ts";
import { SourceLost } from "../lost-source.ts";
import { untilAborted } from "../stopping.ts";

const attempts = 3;

/** The bytes of a task's source. It throws before it ends if they are not the promised ones, so nothing is stored. */
export async function* contentOf(task: Task, open: Opener, signal: AbortSignal): AsyncGenerator<Buffer> {
  const { from = "", size, digest } = task;
  const hash = digest && createHash(digest.algorithm === "sha256" ? "sha256" : "sha1");
  if (digest?.algorithm === "git-sha1") hash?.update(`blob ${size}\0`);
  const changed = new SalvorError("Conflict", "Its source changed while it was copied. Copy it again.");
  async function* read(start: number): AsyncGenerator<Buffer> {
    yield* await open(from, start, signal);
  }
  let offset = 0;
  for (let attempt = 1; ; attempt++) {
    try {
      for await (const chunk of untilAborted(read(offset), signal)) {
        offset += chunk.length;
        if (offset > size) throw changed;
        hash?.update(chunk);
        yield chunk;
      }
      break;
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof SourceLost || (error instanceof SalvorError && error.kind !== "Unavailable")) throw error;
      // Only a checksum could tell that the two halves are of one file.
      if (attempt < attempts && (offset === 0 || digest)) continue;
      throw new SalvorError("Unavailable", `The source can't be read: ${messageOf(error)}`, { cause: error });
    }
  }
  if (offset !== size) throw changed;
  if (digest && hash?.digest("hex") !== digest.hex) {
    throw new SalvorError("Conflict", "Its checksum is not the one that the source gave. Try again.");
  }
}
