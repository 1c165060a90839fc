import { cp, mkdir, mkdtemp, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { checkout } from "../../scripts/steps.js";
import { type Ending, start, succeed } from "./testing/shell.ts";

const root = "my project/node_modules/salvor";
const inside = `${root}/node_modules/node`;
const beside = "my project/node_modules/node";
let folder: string;

async function write(path: string, content: string): Promise<void> {
  await mkdir(dirname(join(folder, path)), { recursive: true });
  await writeFile(join(folder, path), content, { mode: 0o755 });
}

/** A stand-in for Node that prints its label and its arguments, one a line, and ends with status 1. */
function standIn(label: string, version: string): string {
  return `#!/bin/sh\n[ "$1" = --version ] && echo v${version} && exit\nprintf '%s\\n' ${label} "$@"\nexit 1\n`;
}

function machineNode(version: string): Promise<void> {
  return write("path/node", standIn("machine", version));
}

async function packagedNode(path: string, version: string): Promise<void> {
  await write(`${path}/package.json`, JSON.stringify({ name: "node", version }, null, 2));
  await write(`${path}/bin/node`, standIn("packaged", version));
}

function launch(program = `${root}/bin/salvor`, ...args: string[]): Promise<Ending> {
  return start(join(folder, program), args, { cwd: folder, env: { PATH: join(folder, "path") } }).ended;
}

beforeEach(async () => {
  folder = await realpath(await mkdtemp(join(tmpdir(), "salvor-launcher-")));
  await cp(join(checkout, "bin"), join(folder, root, "bin"), { recursive: true });
  await write(`${root}/dist/cli/main.js`, "");
  const readlink = await succeed("sh", ["-c", "command -v readlink"], { cwd: folder });
  await mkdir(join(folder, "path"));
  await symlink(readlink.trim(), join(folder, "path/readlink"));
});
afterEach(() => rm(folder, { recursive: true }));

test.each([
  ["24.0.0", inside, "machine"],
  ["100.1.0", inside, "machine"],
  ["23.11.0", inside, "packaged"],
  ["20.20.2", beside, "packaged"],
])("with Node %s and a package in %s, it runs the %s one", async (version, path, chosen) => {
  await machineNode(version);
  await packagedNode(path, "24.21.0");
  expect((await launch()).stdout.split("\n")[0]).toBe(chosen);
});

test("it follows a chain of symlinks, and hands over the arguments and the exit status", async () => {
  await packagedNode(inside, "24.21.0");
  await symlink(`../${root}/bin/salvor`, join(folder, "path/first"));
  await symlink(join(folder, "path/first"), join(folder, "second"));
  expect(await launch("second", "two words", "", "*")).toEqual({
    status: 1,
    stdout: `packaged\n--max-semi-space-size=4\n--heap-growing-percent=50\n${join(folder, root)}/dist/cli/main.js\ntwo words\n\n*\n`,
    stderr: "",
  });
});

test("with only old Nodes, it says so in one sentence", async () => {
  await machineNode("20.20.2");
  await packagedNode(beside, "18.20.0");
  const sentence = /^salvor: Node 24 or later is needed and this machine has v20\.20\.2, so install it[^.]*\.\n$/;
  expect(await launch()).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(sentence) });
});

test("with no Node at all, it says so in one sentence", async () => {
  expect(await launch()).toMatchObject({ status: 2, stderr: expect.stringMatching(/^salvor: .* has none, .*\n$/) });
});

test("in a checkout that is not built, it says how to build", async () => {
  await machineNode("24.0.0");
  await rm(join(folder, root, "dist"), { recursive: true });
  expect(await launch()).toMatchObject({ status: 2, stderr: expect.stringContaining("npm run build") });
});
