import { expect, test } from "vitest";
import { portionsOf } from "./portions.ts";

test("a long selection is split into bodies of under 1 MB, and keeps its order", () => {
  const paths = Array.from({ length: 100_000 }, (_, index) => `写真/caf\udce9 ${index}`);
  const portions = portionsOf(paths);
  expect(portions.flat().join()).toBe(paths.join());
  const sizes = portions.map((portion) => new Blob([JSON.stringify(portion)]).size);
  expect(Math.max(...sizes)).toBeLessThan(1_000_000);
  expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(800_000);
});
