import { dirname } from "node:path";
import { expect, test } from "vitest";
import { twoTrees } from "../server/storage/testing/scratch.ts";
import { snapshot } from "../server/storage/testing/snapshot.ts";
import { shell } from "./files/testing/shell.ts";

test.each([
  ["restore restored nowhere", 'The folder "nowhere" does not exist'],
  ["compare restored/file original", '"restored/file" is not a folder'],
  ["restore original/folder original", "is inside the original"],
  ["restore restored restored/folder", "is inside the restore point"],
  ["restore original ./original/", "are the same folder"],
  ["compare restored original typo", '"typo" is in neither the restore point nor the original'],
  ["restore restored original file typo", '"typo" is not in the restore point'],
  ["restore restored original ../restored/file", 'holds ".."'],
  ['restore restored original ""', "A path is empty"],
  ['restore restored original --into ""', "A path is empty"],
  ['restore restored original --into "$PWD/elsewhere"', "is outside the original"],
  ["restore restored original --into .salvor", "is reserved"],
  ["restore restored original --on-conflict replace", "Allowed choices are skip, overwrite, keep-both"],
  ["restore restored original --bandwidth 0", "Give a size above 0"],
  ["restore restored original --retention 7", "Give a duration"],
  ["restore restored original --dryrun", "Did you mean --dry-run?"],
  ["compare restored original $'--\\e[2J'", "unknown option '--\\x1b[2J'"],
  ["restore restored", "missing required argument 'original'"],
  ["comapre restored original", "Did you mean compare?"],
  ["undo original", "has no job that can be undone"],
  ["purge original ../folder", 'There is no job "../folder"'],
])("salvor %s is refused in one line, and changes nothing", (words, message) => {
  const trees = twoTrees({ file: "a", "folder/": "" }, "rm file");
  const before = snapshot(dirname(trees.original), { top: true });
  const { status, stdout, stderr } = shell(trees, `salvor ${words}`);
  expect(stderr).toMatch(/^salvor: .+\n$/);
  expect(stderr).toContain(message);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(snapshot(dirname(trees.original), { top: true })).toEqual(before);
});

test("help and the version go to stdout, with status 0", () => {
  expect(shell(twoTrees({}), "salvor --version && salvor restore --help")).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+.*\nUsage: salvor restore /),
    stderr: "",
  });
});
