import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished, type TestContext } from "vitest";
import { nameToBytes, parentPath } from "../../../contract/names.ts";

export const isRoot = process.getuid?.() === 0;

/** Skips the test, with the reason, unless it runs as root. CI fails on a skipped test. */
export function needsRoot(context: TestContext, what: string) {
  context.skip(!isRoot, `${what} needs root`);
}

export function removeAll(folder: string) {
  execFileSync("sh", ["-c", 'chmod -R u+rwx "$0" 2>/dev/null; rm -rf "$0"', folder]);
}

/** A folder that goes when the test ends. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "salvor-test-")));
  chmodSync(folder, 0o755);
  onTestFinished(() => removeAll(folder));
  return folder;
}

/** The bytes of a path below a folder. */
export function at(folder: string, path: string) {
  return Buffer.from(nameToBytes(`${folder}/${path}`));
}

/** Writes files by path. A path that ends in "/" is a folder. */
export function writeTree(folder: string, files: Record<string, string | Buffer>) {
  mkdirSync(folder, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(at(folder, parentPath(path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(at(folder, path), content);
  }
  return folder;
}

/** Runs a shell script in a folder, and answers what it printed. */
export function sh(folder: string, script: string) {
  return execFileSync("bash", ["-euc", script], { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 });
}

/** A restore point with these files, and an original that is an exact copy of it until `damage` has run there. */
export function twoTrees(
  files: Record<string, string | Buffer>,
  damage = "",
  { prepare = "", inside = scratch() } = {},
) {
  const restored = writeTree(join(inside, "restored"), files);
  const original = join(dirname(restored), "original");
  sh(restored, `find . -exec touch -h -d '2025-05-01 10:00:00.123456789' {} +\n${prepare}`);
  execFileSync("cp", ["-a", restored, original]);
  sh(original, damage);
  return { restored, original };
}
