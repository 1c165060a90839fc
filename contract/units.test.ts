import { expect, test } from "vitest";
import { counted, formatBytes, parseBytes, parseDuration } from "./units.ts";

test.each([
  [0, "0 bytes"],
  [1, "1 byte"],
  [999, "999 bytes"],
  [999.7, "1.0 KB"],
  [9960, "10 KB"],
  [999_600, "1.0 MB"],
  [1.5e9, "1.5 GB"],
  [2e18, "2000 PB"],
])("%d bytes read as %s", (bytes, text) => {
  expect(formatBytes(bytes)).toBe(text);
});

test("a count groups its digits and takes the right noun", () => {
  expect([1, 0, 1_234_567].map((count) => counted(count, "entry", "entries"))).toEqual([
    "1 entry",
    "0 entries",
    "1,234,567 entries",
  ]);
});

test("a duration adds up its parts", () => {
  expect(["0s", "90m", "1h30m", "7d"].map(parseDuration)).toEqual([0, 5400, 5400, 604_800]);
});

test("the longest duration still ends on a date", () => {
  expect(new Date((parseDuration("999999999d") ?? 0) * 1000).getUTCFullYear()).toBe(2069);
});

test.each(["", "7", "d", "-1d", "1.5h", "7 d", "1w", "7d\n"])("%j is no duration", (text) => {
  expect(parseDuration(text)).toBeUndefined();
});

test("a size counts in thousands, unless its unit is binary", () => {
  expect(["12", "500K", "10 mb", "1.5MiB"].map(parseBytes)).toEqual([12, 500_000, 1e7, 1_572_864]);
});

test.each(["", "M", "-1", "1,5M", "1e3", "5iB", "20M/s"])("%j is no size", (text) => {
  expect(parseBytes(text)).toBeUndefined();
});

test("more digits than a number can hold are no size", () => {
  expect(parseBytes("9".repeat(310))).toBeUndefined();
});
