import { expect, test } from "vitest";
import { HostList } from "./addresses.ts";

test.each([
  ["::192.0.2.1", "::c000:201", true],
  ["::192.0.2.1", "192.0.2.1", false],
  ["::ffff:192.0.2.1", "192.0.2.1", true],
  ["::ffff:c000:200/120", "192.0.2.255", true],
  ["::ffff:c000:200/120", "192.0.3.0", false],
])("the pattern %s holds %s: %s", (pattern, address, isHeld) => {
  expect(new HostList([pattern]).hasAddress(address)).toBe(isHeld);
});
