import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { needsRoot, removeAll, scratch, sh, writeTree } from "./scratch.ts";

test("removing a folder detaches what is mounted in it, and leaves those files alone", (context) => {
  needsRoot(context, "A mount");
  const [folder, other] = [scratch(), writeTree(scratch(), { kept: "" })];
  sh(folder, `mkdir "a b"; mount --bind ${other} "a b"`);
  removeAll(folder);
  expect([existsSync(folder), readdirSync(other)]).toEqual([false, ["kept"]]);
});

test("a script without a folder is refused, rather than run in the checkout", () => {
  expect(() => sh("", "true")).toThrow("absolute path");
});
