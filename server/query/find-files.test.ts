import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, writeTree } from "../storage/testing/scratch.ts";
import { findFiles } from "./find-files.ts";
import { defaultLimits, type Limits } from "./limits.ts";
import { volumeOf } from "./testing/tables.ts";

async function finder() {
  const names = ["a.csv", "b.tsv", ".h.csv", "[a].csv", "x/1.csv", "x/2.csv", "x/y/3.csv", "a".repeat(200)];
  const folder = scratch();
  const outside = writeTree(scratch(), { "secret.csv": "" });
  symlinkSync(outside, `${folder}/link`);
  symlinkSync(`${outside}/secret.csv`, `${folder}/link.csv`);
  const location = await volumeOf(Object.fromEntries(names.map((name) => [name, ""])), folder);
  return (glob: string, limits: Partial<Limits> = {}) =>
    findFiles(location, glob, { ...defaultLimits, ...limits }, new AbortController().signal);
}

test("a glob matches as in a shell, and a file with that very name comes first", async () => {
  const find = await finder();
  expect(await find("?.{csv,tsv}")).toEqual(["a.csv", "b.tsv"]);
  expect(await find("x/**")).toEqual(["x/1.csv", "x/2.csv", "x/y/3.csv"]);
  expect(await find("**/[!1-2].csv")).toEqual(["a.csv", "x/y/3.csv"]);
  expect(await find(".*")).toEqual([".h.csv"]);
  expect(await find("[a].csv")).toEqual(["[a].csv"]);
  await expect(find(`${"*a".repeat(40)}b`)).rejects.toThrow("No file matches");
});

test("no glob leads outside, by a symlink or by braces", async () => {
  const find = await finder();
  for (const glob of ["link*", "link/*", "**/secret.csv"]) await expect(find(glob)).rejects.toThrow("No file matches");
  await expect(find("{..,x}/*")).rejects.toThrow('holds ".."');
});

test("a glob that is too wide is refused", async () => {
  const find = await finder();
  expect(await find("x/**", { files: 3 })).toHaveLength(3);
  await expect(find("x/**", { files: 2 })).rejects.toThrow("matches more than 2 files");
  await expect(find("**/none", { entries: 5 })).rejects.toThrow("more than 5 entries");
  await expect(find("{a,b}".repeat(7))).rejects.toThrow("64 alternatives");
  await expect(find("*/".repeat(513))).rejects.toThrow("1024 characters");
});
