import { expect, test } from "vitest";
import { fileFilter } from "./filter.ts";

const paths = [".gitattributes", "config.json", "model.bin", "onnx/config.json", "onnx/q4/model.onnx", "a (1).txt"];

test.each([
  [[], [], paths],
  [["*.json"], [], ["config.json", "onnx/config.json"]],
  [["config.json"], [], ["config.json"]],
  [["onnx/"], ["*.json"], ["onnx/q4/model.onnx"]],
  [["onnx/**"], [], ["onnx/config.json", "onnx/q4/model.onnx"]],
  [["*.{bin,onnx}"], [], ["model.bin", "onnx/q4/model.onnx"]],
  [["*/q[0-9]/*"], [], ["onnx/q4/model.onnx"]],
  [["a (1).txt"], [], ["a (1).txt"]],
  [["*"], ["onnx/", "*.???"], [".gitattributes", "config.json"]],
])("including %j and excluding %j leaves %j", (include, exclude, left) => {
  expect(paths.filter(fileFilter(include, exclude))).toEqual(left);
});

test("a pattern of many stars is decided without trying every way to place them", () => {
  const isWanted = fileFilter([`${"*?".repeat(30)}.bin`], []);
  expect([".bin", ".json"].map((ending) => isWanted("a".repeat(100) + ending))).toEqual([true, false]);
});
