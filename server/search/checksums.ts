import { createHash } from "node:crypto";
import type { Algorithm, ChecksumUpdate } from "../../contract/details.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { OpenFile } from "../storage/location.ts";

const updateMilliseconds = 250;

/** Reads the file once for all the algorithms. The last update has the checksums, or why there are none. */
export async function* checksumsOf(
  file: OpenFile,
  algorithms: Algorithm[],
  signal: AbortSignal,
): AsyncGenerator<ChecksumUpdate> {
  const { size } = file.entry;
  const hashes = [...new Set(algorithms)].map((name) => ({ name, hash: createHash(name) }));
  let bytes = 0;
  let due = 0;
  try {
    for await (const chunk of file.lend?.() ?? file.stream()) {
      signal.throwIfAborted();
      for (const { hash } of hashes) hash.update(chunk);
      bytes += chunk.length;
      if (bytes === size || performance.now() < due) continue;
      yield { bytes, size };
      due = performance.now() + updateMilliseconds;
    }
  } catch (error) {
    if (!(error instanceof SalvorError)) throw error;
    yield { bytes, size, error: error.message };
    return;
  }
  yield { bytes, size, checksums: Object.fromEntries(hashes.map(({ name, hash }) => [name, hash.digest("hex")])) };
}
