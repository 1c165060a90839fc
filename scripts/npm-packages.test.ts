import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { installedState } from "./npm-packages.js";
import { checkout } from "./steps.js";

const lock = {
  packages: {
    "": { version: "0.1.0" },
    "node_modules/needed": { version: "1.0.0" },
    "node_modules/for-another-platform": { version: "2.0.0", optional: true, os: ["aix"], cpu: ["ppc64"] },
    "node_modules/native": { version: "3.0.0", optional: true, os: [process.platform], cpu: [process.arch] },
  },
};
const finished = { "node_modules/.package-lock.json": {} };
const needed = { "node_modules/needed/package.json": { version: "1.0.0" } };
const native = { "node_modules/native/package.json": { version: "3.0.0" } };

async function checkoutWith(files: Record<string, object>): Promise<string> {
  const root = await mkdtemp(join(tmpdir(), "salvor-lock-"));
  onTestFinished(() => rm(root, { recursive: true }));
  for (const [path, content] of Object.entries({ "package-lock.json": lock, ...files })) {
    await mkdir(dirname(join(root, path)), { recursive: true });
    await writeFile(join(root, path), JSON.stringify(content));
  }
  return root;
}

test.each([
  ["a fresh clone", "absent", {}],
  ["an interrupted install", "absent", { ...needed, ...native }],
  ["a tree that lacks a package", "outdated", { ...finished, ...native }],
  [
    "a tree with another version",
    "outdated",
    { ...finished, ...native, "node_modules/needed/package.json": { version: "0.9.0" } },
  ],
  ["a tree that lacks this machine's native build", "outdated", { ...finished, ...needed }],
  ["a tree that lacks only another platform's", "current", { ...finished, ...needed, ...native }],
])("%s counts as %s", async (_, state, files) => {
  expect(installedState(await checkoutWith(files))).toBe(state);
});

test("the lock file names no registry, so it installs from anyone's", async () => {
  expect(await readFile(join(checkout, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
