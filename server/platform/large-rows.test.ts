import { expect, test } from "vitest";
import { RowRoom } from "./large-rows.ts";

test("statements share the room for large rows, and ordinary rows need none", () => {
  using second = new RowRoom();
  {
    using first = new RowRoom();
    expect(first.growTo(2 ** 26 + 1)?.message).toBe("A row is over 64 MiB. Select less of it.");
    expect([first.growTo(2 ** 25), first.growTo(2 ** 26), second.growTo(2 ** 25)]).toEqual(Array(3).fill(undefined));
    expect(second.growTo(2 ** 25 + 1)?.kind).toBe("TooManyRequests");
    expect(new RowRoom().growTo(4e6)).toBeUndefined();
  }
  expect(second.growTo(2 ** 26)).toBeUndefined();
});
