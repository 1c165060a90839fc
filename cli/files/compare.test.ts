import { expect, test } from "vitest";
import { isRoot, sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { salvor } from "../../server/transfer/testing/command.ts";
import { jsonLines, shell } from "./testing/shell.ts";

const damaged = () =>
  twoTrees({ "album/song": "a", edited: "a", mode: "a" }, "rm -r album; echo b > edited; chmod 600 mode; touch new");

test("each difference is a plain line, and the status is 1", () => {
  expect(shell(damaged(), "salvor compare restored original")).toEqual({
    status: 1,
    stdout: "missing   album/\nmissing   album/song\nchanged   edited\nmetadata  mode\nadded     new\n",
    stderr: "",
  });
});

test("trees that look the same give no output and status 0, until --checksum reads them", () => {
  const trees = twoTrees({ file: "a" }, "printf b > file; touch -r ../restored/file file");
  expect(shell(trees, "salvor compare restored original")).toEqual({ status: 0, stdout: "", stderr: "" });
  expect(shell(trees, "salvor compare restored original --checksum").stdout).toBe("changed   file\n");
});

test("a path may have ./ or a trailing slash, or be whole", () => {
  const { stdout } = shell(damaged(), 'salvor compare ./restored/ original/ ./album/ "$PWD/original/new" /mode --json');
  expect(jsonLines(stdout)).toEqual([
    { path: "album", type: "folder", status: "missing" },
    { path: "album/song", type: "file", status: "missing" },
    { path: "mode", type: "file", status: "metadata" },
    { path: "new", type: "file", status: "added" },
  ]);
});

test("folders and paths may be bytes that are not UTF-8", () => {
  const trees = twoTrees({ "d/caf\udce9": "", "d/caf\udce8": "" }, "rm d/*");
  const { stdout } = shell(trees, "mv restored $'r\\xff'; salvor compare $'r\\xff' original $'d/caf\\xe9' --json");
  expect(jsonLines(stdout)).toEqual([{ path: "d/caf\udce9", type: "file", status: "missing" }]);
});

test("control characters in a name reach the output as harmless text, in JSON too", () => {
  const trees = twoTrees({ "\x1b[2J\n\u009b": "" }, "rm ./*");
  const { stdout } = shell(trees, "salvor compare restored original; salvor compare restored original --json");
  expect(stdout).toBe(
    'missing   \\x1b[2J\\x0a\\x9b\n{"path":"\\u001b[2J\\n\\u009b","type":"file","status":"missing"}\n',
  );
});

test("a terminal gets colour, unless NO_COLOR is set, and progress goes to its stderr only", () => {
  const trees = damaged();
  const coloured = shell(trees, "salvor compare restored original 2>/dev/null", { terminal: true }).stdout;
  expect(coloured).toContain("\x1b[31mmissing");
  expect(coloured).not.toContain("Comparing");
  const plain = shell(trees, "NO_COLOR=1 salvor compare restored original", { terminal: true }).stdout;
  expect(plain).toContain("Comparing: ");
  expect(plain.replaceAll("\r\x1b[K", "")).not.toContain("\x1b");
});

test("a reader that leaves early ends the command quietly", () => {
  const trees = twoTrees({});
  sh(trees.restored, `touch ${"x".repeat(200)}{1..3000}`);
  const { stdout, stderr } = shell(trees, '(salvor compare restored original; echo "status $?" >&2) | head -c 7');
  expect({ stdout, stderr }).toEqual({ stdout: "missing", stderr: "status 1\n" });
});

test("output that can't be written is trouble, not a difference", () => {
  expect(shell(damaged(), "salvor compare restored original > /dev/full")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^salvor: The output could not be written: .*\n$/),
  });
});

test("what can't be read is named, the rest is compared, and the status is 2", async () => {
  const { restored, original } = twoTrees(
    { "closed/f": "", secret: "a", z: "" },
    "rm z; touch secret; chmod 0 closed secret",
  );
  expect(await salvor(["compare", restored, original], { unprivileged: isRoot, env: { NO_COLOR: "1" } })).toMatchObject(
    {
      status: 2,
      stdout: "metadata  closed/\nmissing   z\n",
      stderr: ["closed", "secret"]
        .map((name) => `salvor: "${name}" could not be compared: permission was denied.\n`)
        .join(""),
    },
  );
});

test("an empty restore point is trouble, for a comparison, a dry run and a restore alike", () => {
  const trees = twoTrees({ "lost+found/": "" }, "touch song");
  const stderr = expect.stringMatching(/restored" is empty, .* Check that the backup is mounted/);
  expect(shell(trees, "salvor compare restored original")).toEqual({ status: 2, stdout: "added     song\n", stderr });
  for (const flags of ["--dry-run", "--json"]) {
    expect(shell(trees, `salvor restore restored original ${flags}`)).toEqual({ status: 2, stdout: "", stderr });
  }
  expect(sh(trees.original, "ls -A")).toBe("lost+found\nsong\n");
});
