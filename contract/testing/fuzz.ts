/**
 * What the fuzz.test.ts files share. A run is the same every time, unless SALVOR_FUZZ_RUNS says how many cases each
 * property gets: then the seed is new, and a failure prints it. SALVOR_FUZZ_RUNS=50000:SEED repeats such a run.
 */
import { execFileSync } from "node:child_process";
import { mkdtempDisposableSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { getHeapStatistics } from "node:v8";
import * as fc from "fast-check";
import { test } from "vitest";
import { SalvorError } from "../errors.ts";

const [longRuns, givenSeed] = (process.env.SALVOR_FUZZ_RUNS || undefined)?.split(":").map(Number) ?? [];
if (longRuns !== undefined && !(longRuns > 0 && Number.isInteger(givenSeed ?? 0))) {
  throw new Error("SALVOR_FUZZ_RUNS must be a number of cases, such as 50000, or that and a seed: 50000:7.");
}
const seed = givenSeed ?? (longRuns ? Date.now() % 2 ** 31 : 1);
const usualRuns = 300;
/** No input here has more than a few kilobytes. */
const maxAllocatedBytes = 64e6;

interface Options {
  /** How many ordinary cases one of these costs. It gets that many times fewer. */
  cost?: number;
}

/** A test that `check` holds for many inputs, none of which makes it take a huge buffer. */
export function fuzz<Inputs extends [unknown, ...unknown[]]>(
  name: string,
  inputs: { [Index in keyof Inputs]: fc.Arbitrary<Inputs[Index]> },
  check: (...values: Inputs) => unknown,
  { cost = 1 }: Options = {},
) {
  const property = fc.asyncProperty(fc.tuple<Inputs>(...inputs), async (values) => {
    const before = getHeapStatistics().external_memory;
    await check(...values);
    const taken = getHeapStatistics().external_memory - before;
    if (taken > maxAllocatedBytes) throw new Error(`It allocated ${taken} bytes.`);
  });
  const numRuns = Math.ceil((longRuns ?? usualRuns) / cost);
  test(name, longRuns ? { timeout: 0 } : {}, () => fc.assert(property, { seed, numRuns }));
}

/** What `run` answers, or undefined if it refuses with an error of the class that is meant for users. */
export async function unlessRefused<Value>(
  run: () => Value | Promise<Value>,
  refusal: abstract new (...values: never[]) => Error = SalvorError,
): Promise<Value | undefined> {
  try {
    return await run();
  } catch (error) {
    if (error instanceof refusal) return undefined;
    throw error;
  }
}

export const bytes = (maxLength = 64) => fc.uint8Array({ maxLength, size: "max" }).map((array) => Buffer.from(array));

const oddCharacters = [..."\0\t\n\r \"'\\%/.-é߷İ\u2028\ufeff😀", "\udc80", "\udcff", "\ud800"];

/** Text made of a grammar's words, among which a few characters are strange to it. */
export function soup(words: string[], maxLength = 12) {
  const word = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...words) },
    { weight: 1, arbitrary: fc.constantFrom(...oddCharacters) },
    { weight: 1, arbitrary: fc.string({ unit: "binary", maxLength: 2 }) },
  );
  return fc.array(word, { maxLength, size: "max" }).map((parts) => parts.join(""));
}

/** Text of these pieces alone. */
export const textOf = (pieces: Iterable<string>, maxLength = 8, minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...pieces), minLength, maxLength });

/** Lengths and offsets at the edges of their types, in both byte orders. */
const edges = ["00", "01", "7f", "80", "ff", "ffff", "00000000", "00000001", "00000008", "00001000", "7fffffff"]
  .concat("80000000", "fffffff0", "ffffffff", "001fffffffffffff", "7fffffffffffffff", "ffffffffffffffff")
  .flatMap((hex) => [Buffer.from(hex, "hex"), Buffer.from(hex, "hex").reverse()]);

/** Even over a sample of any length: fast-check's own numbers crowd at both ends. */
const place = fc.noBias(fc.nat(2 ** 24));

const edit = fc.record({
  kind: fc.constantFrom("write", "write", "write", "write", "nudge", "nudge", "insert", "remove", "repeat", "cut"),
  at: place,
  length: fc.integer({ min: 1, max: 40 }),
  patch: fc.oneof(fc.constantFrom(...edges), bytes(4)),
});

/** Half of the edits of a sample that is mostly padding would otherwise change nothing that is read. */
function placesIn(sample: Buffer): number[] {
  const places = [...sample.keys()].filter((at) => sample.subarray(Math.max(at - 8, 0), at + 8).some(Boolean));
  return places.length > 0 ? places : [0];
}

/** One of the valid samples, with a few edits. `words` are written into it too. */
export function mutated(samples: (Buffer | string)[], words: string[] = []): fc.Arbitrary<Buffer> {
  const known = samples.map((sample) => Buffer.from(sample)).map((sample) => ({ sample, places: placesIn(sample) }));
  const word = fc.constantFrom(undefined, ...words.map((text) => Buffer.from(text)));
  const edits = fc.array(fc.tuple(edit, word), { minLength: 1, maxLength: 5 });
  return fc.tuple(fc.constantFrom(...known), edits).map(([{ sample, places }, list]) => {
    let result = Buffer.from(sample);
    for (const [{ kind, length, ...rest }, patch = rest.patch] of list) {
      const at = Math.min(places[rest.at % places.length], result.length);
      const [before, after] = [result.subarray(0, at), result.subarray(at)];
      if (kind === "write") patch.copy(after);
      else if (kind === "nudge") after[0] += (length % 9) - 4;
      else if (kind === "insert") result = Buffer.concat([before, patch, after]);
      else if (kind === "remove") result = Buffer.concat([before, after.subarray(length)]);
      else if (kind === "repeat") result = Buffer.concat([before, after.subarray(0, length), after]);
      else result = before;
    }
    return result;
  });
}

/** Samples from other programs: the files that a script leaves in its folder, by name. */
export function madeBy(script: string): Record<string, Buffer> {
  using folder = mkdtempDisposableSync(join(tmpdir(), "salvor-test-"));
  execFileSync("bash", ["-euc", script], { cwd: folder.path });
  const files = readdirSync(folder.path, { withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(files.map(({ name }) => [name, readFileSync(join(folder.path, name))]));
}

export const mutatedText = (samples: string[], words: string[] = []) => mutated(samples, words).map(String);

/** Where a network or a disk might end its pieces. */
export const cuts = fc.array(place, { maxLength: 8 });

export function inPieces<Whole extends Buffer | string>(whole: Whole, places: number[]): Whole[] {
  const ends = [...new Set([...places.map((at) => at % (whole.length + 1)), whole.length])].sort((a, b) => a - b);
  return ends.map((end, index) => whole.slice(ends[index - 1] ?? 0, end) as Whole).filter(({ length }) => length > 0);
}

/** Call it at each step of a reader. It throws at the step after `most`, so a loop fails by its count, not by a clock. */
export function stepLimit(most: number) {
  let steps = 0;
  return () => {
    if (++steps > most) throw new Error(`It takes more than ${most} steps.`);
  };
}
