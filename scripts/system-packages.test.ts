import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { command, installSystemPackages } from "./system-packages.js";

const debianRoot = { isRoot: true, usesApt: true };
const needs = { present: command("absent-alias", "apt-get"), wanted: command("salvor-wanted-tool") };
let folder: string;

/** Leaves only a recording `apt-get` in PATH, so that these tests install nothing. */
function standInForApt(onInstall: string): Promise<void> {
  const script = `#!/bin/sh\necho "$*" >>"${folder}/calls"\nif [ "$1" = install ]; then ${onInstall}; fi\n`;
  return writeFile(join(folder, "apt-get"), script, { mode: 0o755 });
}

function calls(): Promise<string> {
  return readFile(join(folder, "calls"), "utf8");
}

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), "salvor-apt-"));
  await writeFile(join(folder, "calls"), "");
  await standInForApt(`: >"${folder}/salvor-wanted-tool"`);
  vi.stubEnv("PATH", folder);
});
afterEach(async () => {
  vi.unstubAllEnvs();
  await rm(folder, { recursive: true });
});

test("root on Debian gets what is missing, once", async () => {
  await installSystemPackages(needs, debianRoot);
  await installSystemPackages(needs, debianRoot);
  expect(await calls()).toMatch(/^update .*\ninstall --yes .* wanted\n$/);
  expect(await calls()).not.toContain("present");
});

test.each([
  ["a user who is not root", { isRoot: false, usesApt: true }, /run: sudo apt-get install wanted$/],
  ["root on another system", { isRoot: true, usesApt: false }, /install what Debian calls: wanted$/],
])("%s is told what is missing", async (_, machine, message) => {
  await expect(installSystemPackages(needs, machine)).rejects.toThrow(message);
  expect(await calls()).toBe("");
});

test("an install that fails is reported", async () => {
  await standInForApt("exit 100");
  await expect(installSystemPackages(needs, debianRoot)).rejects.toThrow(/"apt-get install .* wanted" failed/);
});

test("an install that does not bring the program is reported", async () => {
  await standInForApt("true");
  await expect(installSystemPackages(needs, debianRoot)).rejects.toThrow(/check PATH: wanted$/);
});
