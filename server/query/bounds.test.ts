import { expect, test } from "vitest";
import { Capacity } from "../platform/capacity.ts";
import { Queries } from "./queries.ts";
import { asker, volumeOf } from "./testing/tables.ts";

test("a CSV whose first record does not end within 256 KiB is refused", async () => {
  const ask = asker(new Queries(new Capacity()), await volumeOf({ "a.csv": `${"x".repeat(256 * 1024)}\n1\n` }));
  await expect(ask("a.csv")).rejects.toThrow("its first record does not end within 256 KiB");
});
