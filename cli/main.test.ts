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
  ["records compare a b --tabel orders", "Did you mean --table?"],
  ["records compare a b", "required option '--table <table>' not specified"],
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

test("every command's help has examples, whose flags it lists", () => {
  const trees = twoTrees({});
  const helps = new Map<string, string>();
  for (const queue = [""]; queue.length > 0; ) {
    const command = queue.pop() ?? "";
    const { stdout } = shell(trees, `salvor ${command} --help`);
    helps.set(command, stdout);
    const listed = /\nCommands:\n(.*?)\n\n/s.exec(stdout)?.[1].match(/^ {2}(?!help)\w+/gm) ?? [];
    queue.push(...listed.map((name) => `${command} ${name.trim()}`.trim()));
  }
  expect([...helps.keys()]).toEqual(expect.arrayContaining(["serve", "records undo", "config list"]));
  for (const [command, help] of helps) {
    const examples = help.split("\nExamples:\n")[1]?.trimEnd().split("\n") ?? [];
    expect(examples, command).not.toEqual([]);
    for (const words of examples.map((line) => line.trim().split(" ").slice(1))) {
      const own = helps.get(words.slice(0, 2).join(" ")) ?? helps.get(words[0]);
      for (const flag of words.filter((word) => /^-./.test(word)))
        expect(own).toMatch(new RegExp(`^ {2}(-., )?${flag}\\b`, "m"));
    }
  }
});

test("help and the version go to stdout, with status 0", () => {
  expect(shell(twoTrees({}), "salvor --version && salvor restore --help")).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+.*\nUsage: salvor restore /),
    stderr: "",
  });
});
