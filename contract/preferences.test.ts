import { expect, test } from "vitest";
import { HostPattern } from "./preferences.ts";

test("the length of a range's prefix is a whole number", () => {
  const isTaken = (pattern: string) => HostPattern.safeParse(pattern).success;
  expect(["2001:db8::/32", "2001:db8::/3.2"].map(isTaken)).toEqual([true, false]);
});
