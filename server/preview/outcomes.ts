/** What came of a preview, as the cache holds it: a line of JSON, and then the picture. */
import { writeFile } from "node:fs/promises";
import { z } from "zod";
import { Category, StrategyName } from "../../contract/preview.ts";
import type { Cache } from "./cache.ts";

/** A tool may be installed by then, or a busy machine have calmed down. */
export const failureMilliseconds = 10 * 60_000;

const Facts = z.object({
  category: Category,
  /** Null: none worked, and there is no picture. */
  strategy: StrategyName.nullable(),
  type: z.string(),
  pages: z.number().optional(),
  /** Why there is only an icon, or nothing. */
  reason: z.string().optional(),
});
export type Outcome = z.infer<typeof Facts> & { bytes: Uint8Array };

const Stored = Facts.extend({ length: z.number(), expires: z.number().optional() });

export function nothing(category: Category, reason: string): Outcome {
  return { category, strategy: null, type: "", bytes: new Uint8Array(), reason };
}

export async function recall(cache: Cache, key: string): Promise<Outcome | undefined> {
  const stored = await cache.read(key);
  if (!stored) return undefined;
  const end = stored.indexOf("\n");
  try {
    const { length, expires = Infinity, ...facts } = Stored.parse(JSON.parse(stored.toString("utf8", 0, end)));
    const bytes = stored.subarray(end + 1);
    return bytes.length === length && Date.now() < expires ? { ...facts, bytes } : undefined;
  } catch {
    // The cache is never synced, so a power cut can tear a file.
    return undefined;
  }
}

export async function remember(cache: Cache, key: string, outcome: Outcome): Promise<void> {
  const { bytes, ...facts } = outcome;
  const expires = facts.reason === undefined ? undefined : Date.now() + failureMilliseconds;
  const line = `${JSON.stringify({ ...facts, length: bytes.length, expires })}\n`;
  await using _file = await cache.add(key, (file) => writeFile(file, [line, bytes], { mode: 0o600 }));
}
