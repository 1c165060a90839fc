import { readdirSync, realpathSync } from "node:fs";
import { expect, test } from "vitest";
import { readRange } from "./source.ts";
import { saved } from "./testing/pictures.ts";

function descriptorsOf(path: string) {
  return readdirSync("/proc/self/fd").filter((fd) => {
    try {
      return realpathSync(`/proc/self/fd/${fd}`) === path;
    } catch {
      return false;
    }
  });
}

test.each(["before", "during"])("a read that is cancelled %s its start leaves no descriptor open", async (when) => {
  const source = { extension: "", size: 3, address: saved("abc") };
  const stop = new AbortController();
  if (when === "before") stop.abort();
  const reading = readRange(source, 0, 3, stop.signal);
  stop.abort();
  await expect(reading).rejects.toThrow("aborted");
  // By the end of a whole read, an open that was under way has happened.
  expect(String(await readRange(source, 0, 3))).toBe("abc");
  await expect.poll(() => descriptorsOf(source.address), { timeout: 10_000 }).toEqual([]);
});
