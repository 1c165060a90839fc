/** Reading any location, as planning needs to. */
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import type { Entry } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Location } from "../../storage/location.ts";
import type { Opener } from "../incoming.ts";

export async function* entriesOf(location: Location, path: string, signal: AbortSignal): AsyncGenerator<Entry> {
  let cursor: string | undefined;
  do {
    const page = await location.list(path, { cursor, limit: 10_000 }, signal);
    yield* page.entries;
    cursor = page.cursor ?? undefined;
  } while (cursor);
}

export async function statIfThere(location: Location, path: string, signal: AbortSignal): Promise<Entry | undefined> {
  try {
    return await location.stat(path, signal);
  } catch (error) {
    if (error instanceof SalvorError && error.kind === "NotFound") return undefined;
    throw error;
  }
}

export function openerOf(location: Location): Opener {
  return async (from, start, signal) => {
    const file = await location.openFile(from, signal);
    const end = file.entry.size - 1;
    const stream = start > end ? Readable.from([]) : file.stream({ start, end });
    return stream.once("close", () => void Promise.resolve(file[Symbol.asyncDispose]()).catch(() => {}));
  };
}

/** A bucket keeps no file's own time, so only the bytes can tell. */
export async function haveSameBytes(
  one: [Location, string],
  other: [Location, string],
  signal: AbortSignal,
): Promise<boolean> {
  const digest = async ([location, path]: [Location, string]): Promise<string> => {
    const hash = createHash("sha256");
    for await (const chunk of await openerOf(location)(path, 0, signal)) {
      signal.throwIfAborted();
      hash.update(chunk);
    }
    return hash.digest("hex");
  };
  const [first, second] = await Promise.all([digest(one), digest(other)]);
  return first === second;
}
