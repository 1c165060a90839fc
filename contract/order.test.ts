import * as fc from "fast-check";
import { expect, test } from "vitest";
import { compareNames } from "./order.ts";

test("numbers sort by their value, and letters without regard to case or accents", () => {
  const long = "9".repeat(30);
  const names = ["1", "02", "2", "10", long, `1${long}`, "a", "a2b", "A10", "Eagles", "Édith", "Elvis", "zz", "Ж"];
  expect(names.toReversed().sort(compareNames)).toEqual(names);
});

test("the order is total, so that a cursor never passes over a name", () => {
  const name = fc.string({ unit: fc.constantFrom(..."019aA .é", "\u0301", "\udce9"), maxLength: 5 });
  fc.assert(
    fc.property(fc.uniqueArray(name, { maxLength: 12 }), (names) => {
      const sorted = names.toSorted(compareNames);
      return sorted.every((one, index) =>
        sorted.slice(index + 1).every((later) => compareNames(one, later) < 0 && compareNames(later, one) > 0),
      );
    }),
  );
});
