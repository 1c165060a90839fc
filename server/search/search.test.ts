import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { SalvorError } from "../../contract/errors.ts";
import { SearchQuery } from "../../contract/search.ts";
import { historyOf } from "./history.ts";
import { search } from "./search.ts";

const entry = (name: string, type = "file") => ({ name, type, size: 1, modified: "2025-05-01T10:00:00.000Z" });
const everything = SearchQuery.parse({ limit: 100_000 });
const working = { info: { id: "working" }, list: async () => ({ entries: [entry("found")], cursor: null }) };
const refuse = () => Promise.reject(new SalvorError("Unavailable", "It is down."));
const down = { info: { id: "down", role: "original" }, list: refuse, stat: refuse };

test("a location that hangs holds back no other's matches, and leaving ends the wait", async () => {
  const hanging = { info: { id: "hanging" }, list: () => new Promise(() => {}) };
  const leaving = new AbortController();
  const found: string[] = [];
  const follow = async () => {
    for await (const { matches } of search([hanging, working], everything, leaving.signal)) {
      found.push(...matches.map(({ path }) => path));
      if (found.length > 0) leaving.abort();
    }
  };
  await expect(follow()).rejects.toMatchObject({ name: "AbortError" });
  expect(found).toEqual(["found"]);
});

test("a location that is down is named, and the others are searched", async () => {
  const updates = await Array.fromAsync(search([down, working], everything, new AbortController().signal));
  expect(updates.flatMap(({ problems }) => problems)).toEqual([{ location: "down", path: "", message: "It is down." }]);
  expect(updates.flatMap(({ matches }) => matches)).toMatchObject([{ location: "working" }]);
});

test("nothing more is read while nobody listens", async () => {
  let reads = 0;
  const list = async () => {
    reads++;
    await setImmediate();
    return { entries: [entry("a", "folder"), entry("b", "folder")], cursor: null };
  };
  const updates = search([{ info: { id: "endless" }, list }], everything, new AbortController().signal);
  await updates.next();
  const before = reads;
  for (let turn = 0; turn < 10; turn++) await setImmediate();
  expect(reads).toBe(before);
  await updates.return(undefined);
});

test("a history does not call a file deleted when the original can't be read", async () => {
  const point = { info: { id: "point", role: "restored" }, stat: async () => entry("file") };
  expect(await historyOf([down, point], "file", new AbortController().signal)).toMatchObject([
    { status: "unknown", error: "It is down." },
    { status: "unknown", entry: { name: "file" } },
  ]);
});
