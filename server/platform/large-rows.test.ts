import { expect, test } from "vitest";
import { RowRoom, setRoomForRow } from "./large-rows.ts";
import { roomForRow } from "./memory.ts";

const [MiB, GiB] = [2 ** 20, 2 ** 30];

test("statements share the room for large rows, and ordinary rows need none", () => {
  using _pod = setRoomForRow(roomForRow(2 * GiB));
  using second = new RowRoom("comparing");
  {
    using first = new RowRoom("reading");
    expect([first.growTo(32 * MiB), first.growTo(64 * MiB), second.growTo(32 * MiB)]).toEqual(Array(3).fill(undefined));
    expect(second.growTo(32 * MiB + 1)?.kind).toBe("TooManyRequests");
    expect(new RowRoom("reading").growTo(4e6)).toBeUndefined();
  }
  expect(second.growTo(64 * MiB)).toBeUndefined();
});

test.for([
  [1, "reading", 64, /memory allows. Give it more .*, or select fewer columns/],
  [2, "comparing", 64, /memory allows. Give it more .*, or use the command/],
  [3, "reading", 192, /Give it more/],
  [4, "reading", 256, /the most that Salvor can read. To get it, select fewer columns/],
  [4, "comparing", 320, /Give it more/],
] as const)("with %i GiB of memory, %s takes a row of %i MiB", ([memory, use, most, next]) => {
  using _server = setRoomForRow(roomForRow(memory * GiB));
  using room = new RowRoom(use);
  expect(room.growTo(most * MiB)).toBeUndefined();
  const message = room.growTo(most * MiB + 1)?.message;
  expect(message).toContain(`A row is over ${most} MiB`);
  expect(message).toMatch(next);
});
