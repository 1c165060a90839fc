import { expect, test } from "vitest";
import { little } from "../testing/pictures.ts";
import { decodeBitmap } from "./bitmap.ts";

const bitmap = (width: number, height: number, data: string) =>
  Buffer.concat([little(4, 40, width, height), little(2, 1, 24), Buffer.alloc(24), Buffer.from(data, "hex")]);

test("a bitmap that claims more pixels than it holds is refused before they get memory", () => {
  expect(() => decodeBitmap(bitmap(5000, 5000, "010203"), 40)).toThrow("fewer pixels than it says");
});

test("the last row needs no padding", () => {
  expect(decodeBitmap(bitmap(1, 2, "01020300040506"), 40).pixels.toString("hex")).toBe("060504ff030201ff");
});
