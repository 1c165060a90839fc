import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isRoot, twoTrees } from "../../server/storage/testing/scratch.ts";
import { snapshot } from "../../server/storage/testing/snapshot.ts";
import { salvor } from "../../server/transfer/testing/command.ts";
import { jsonLines, shell } from "./testing/shell.ts";

const damaged = () =>
  twoTrees({ "album/song": "12345", "notes.txt": "old" }, "rm -r album; printf newer > notes.txt; touch new");

test("by default what is missing comes back, and conflicts and additions stay", () => {
  const trees = damaged();
  const { status, stdout, stderr } = shell(trees, "SALVOR_RETENTION= salvor restore restored original --json");
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(jsonLines(stdout)).toMatchObject([
    { job: expect.any(String), state: "done", restored: 2, replaced: 0, skipped: 1, failed: 0, bytes: 5 },
  ]);
  expect(shell(trees, "salvor compare restored original").stdout).toBe("added     new\nchanged   notes.txt\n");
});

test("a dry run says what would happen, and writes nothing", () => {
  const trees = damaged();
  const before = snapshot(trees.original, { top: true });
  const command = "salvor restore restored original --on-conflict overwrite --dry-run";
  expect(shell(trees, command)).toEqual({
    status: 0,
    stdout:
      "restore  album/\nrestore  album/song\nreplace  notes.txt\nNothing was written. It would be: 2 entries restored, 1 replaced (8 bytes).\n",
    stderr: "",
  });
  expect(jsonLines(shell(trees, `${command} --json`).stdout)).toMatchObject([
    { job: null, state: "planned", restored: 2, replaced: 1, bytes: 8 },
  ]);
  expect(snapshot(trees.original, { top: true })).toEqual(before);
  expect(readdirSync(trees.original)).not.toContain(".salvor");
});

test("keep-both puts the old version beside the new", () => {
  const trees = damaged();
  expect(shell(trees, "salvor restore restored original notes.txt --on-conflict keep-both").status).toBe(0);
  const versions = readdirSync(trees.original).filter((name) => name.startsWith("notes"));
  expect(versions.map((name) => readFileSync(`${trees.original}/${name}`, "utf8")).sort()).toEqual(["newer", "old"]);
});

test("--into takes a whole path inside the original", () => {
  const trees = damaged();
  expect(shell(trees, 'salvor restore restored original notes.txt --into "$PWD/original/back/"').status).toBe(0);
  expect(readFileSync(`${trees.original}/back/notes.txt`, "utf8")).toBe("old");
});

test("the undo command that it prints works when pasted, whatever the folder is called", () => {
  const trees = damaged();
  const before = snapshot(trees.original);
  const { stdout } = shell(
    trees,
    `odd=$'it\\'s\\n\\xe9'; mv original "$odd"
     eval "$(salvor restore restored "$odd" | sed -n 's/^To take it back: //p')"; mv "$odd" original`,
  );
  expect(stdout).toContain("Undone: 2 entries removed");
  expect(snapshot(trees.original)).toEqual(before);
});

test("a file that can't be read fails alone, and the status is 1", async () => {
  const { restored, original } = twoTrees(
    { open: "a", secret: "a" },
    "rm ./*; chmod 777 .; chmod 0 ../restored/secret",
  );
  const { status, stdout, stderr } = await salvor(["restore", restored, original, "--json"], { unprivileged: isRoot });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ state: "done", restored: 1, failed: 1, failures: [{ path: "secret" }] });
  expect(stderr).toContain('"secret" failed.');
});

test("a closed output pipe does not cut a restore short", () => {
  const trees = damaged();
  expect(shell(trees, "set -o pipefail; salvor restore restored original | true")).toMatchObject({
    status: 0,
    stderr: "",
  });
  expect(readFileSync(`${trees.original}/album/song`, "utf8")).toBe("12345");
});

test("without a terminal, a restore over a database warns and goes ahead", () => {
  const trees = twoTrees({ "app.db": "SQLite format 3\0" }, "echo more >> app.db");
  const { status, stdout, stderr } = shell(trees, "salvor restore restored original --on-conflict overwrite");
  expect(stderr).toContain('warning: "app.db" is a SQLite database');
  expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining("1 replaced") });
});

test("a dry run names the folder that would be taken away, and the hard link that would be broken", () => {
  const trees = twoTrees(
    { a: "old", notes: "file" },
    "rm notes; mkdir notes; printf 123 > notes/new; printf newer > a; ln a b",
  );
  const { stdout } = shell(trees, "salvor restore restored original --on-conflict overwrite --dry-run");
  expect(stdout).toContain(
    'The folder "notes" would be taken away and kept for undo, with the 1 file and 0 folders (3 bytes) in it.\n',
  );
  expect(stdout).toContain('"a" has other names (hard links), which would keep today\'s content.\n');
});

test("a file that is named is read, even with its old size and time", () => {
  const trees = twoTrees({ song: "sound" }, "printf s0und > song; touch -r ../restored/song song");
  expect(shell(trees, "salvor restore restored original song --on-conflict overwrite").status).toBe(0);
  expect(readFileSync(`${trees.original}/song`, "utf8")).toBe("sound");
});

test("a report names the folder that was taken away, the hard link that was broken, and the copies", () => {
  const change = "rm notes; mkdir notes; printf 123 > notes/new; printf newer > a; ln a b";
  const trees = twoTrees({ a: "old", notes: "file" }, change);
  expect(shell(trees, "salvor restore restored original a --on-conflict keep-both").stdout).toContain(
    '"a" stayed, and its old version was named "a (restored)".\n',
  );
  const { stdout } = shell(trees, "salvor restore restored original --on-conflict overwrite");
  expect(stdout).toContain(
    'The folder "notes" was taken away and kept for undo, with the 1 file and 0 folders (3 bytes) in it.\n' +
      '"a" had other names (hard links), which kept today\'s content.\n',
  );
  const contents = ["a", "b", "a (restored)", "notes"].map((name) => readFileSync(`${trees.original}/${name}`, "utf8"));
  expect(contents).toEqual(["old", "newer", "old", "file"]);
});
