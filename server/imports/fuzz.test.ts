import * as fc from "fast-check";
import { expect } from "vitest";
import { fuzz, soup, unlessRefused } from "../../contract/testing/fuzz.ts";
import { fileFilter } from "./filter.ts";

const pattern = soup([..."*?[]{}(),!^+@|\\/.a-", "{a,b}", "*?*?*?"]).filter(Boolean);

fuzz(
  "a path that is named as it is can be included and excluded",
  [fc.array(pattern, { minLength: 1 })],
  async (patterns) => {
    const outcome = await unlessRefused(() =>
      [fileFilter(patterns, []), fileFilter([], patterns)].map((takes) => takes(patterns[0])),
    );
    expect(outcome ?? [true, false]).toEqual([true, false]);
  },
);
