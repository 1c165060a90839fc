import { expect, test } from "vitest";
import { SalvorError } from "../../contract/errors.ts";
import { SearchQuery } from "../../contract/search.ts";
import { search } from "../search/search.ts";
import { scanChanges } from "./scan.ts";

const { signal } = new AbortController();
const entry = { size: 0, modified: "2025-05-01T00:00:00Z", mode: 0, uid: 0, gid: 0 };

/** A bucket that is only a listing, since so many real files take too long to make. No folder in it can be read. */
function bucketOf(length: number, type: "file" | "folder") {
  const entries = Array.from({ length }, (_, index) => ({ ...entry, type, name: `${index}` }));
  return {
    info: { id: "bucket", kind: "bucket" },
    stat: async () => ({ ...entry, type: "folder", name: "" }),
    async list(path: string) {
      if (path !== "") throw new SalvorError("Forbidden", "It may not be read.");
      return { entries, cursor: null };
    },
  };
}

const scan = (restored, original) =>
  Array.fromAsync(scanChanges(restored, original, { path: "", checksum: false }, signal));

test("a comparison stops at 100,000 changes, and says so", async () => {
  const updates = await scan(bucketOf(101_000, "file"), bucketOf(0, "file"));
  expect(updates.flatMap(({ changes }) => changes).length).toBe(100_000);
  expect(updates.at(-1)?.truncated).toBe(true);
  expect(updates.at(-1)?.scanned).toBeLessThan(101_000);
});

test("a comparison names 1,000 of the folders that it cannot read, and a search 100", async () => {
  const bucket = bucketOf(1001, "folder");
  const results = [
    await scan(bucket, bucket),
    await Array.fromAsync(search([bucket], SearchQuery.parse({ text: "none" }), signal)),
  ];
  expect(results.map((updates) => updates.flatMap(({ problems }) => problems).length)).toEqual([1000, 100]);
});
