import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, isAbsolute, join, normalize } from "node:path";
import { onTestFinished, type TestContext } from "vitest";
import { nameToBytes, parentPath } from "../../../contract/names.ts";

const temporary = realpathSync(tmpdir());

export const isRoot = process.getuid?.() === 0;

/** Skips the test, with the reason, unless it runs as root. CI fails on a skipped test. */
export function needsRoot(context: TestContext, what: string) {
  context.skip(!isRoot, `${what} needs root`);
}

/** The kernel writes a space, a tab, a newline and a backslash in octal. The latest mount comes first. */
function mountsBelow(folder: string): string[] {
  return readFileSync("/proc/self/mountinfo", "utf8")
    .split("\n")
    .map((line) => line.split(" ")[4] ?? "")
    .map((path) => path.replace(/\\(\d{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8))))
    .filter((path) => path.startsWith(`${folder}/`))
    .reverse();
}

/** A test that failed half-way may have left a mount in the folder, and both chmod and rm would reach through it. */
export function removeAll(folder: string) {
  if (!normalize(folder).startsWith(`${temporary}/`) || normalize(folder) === `${temporary}/`) {
    throw new Error(`"${folder}" is not below ${temporary}, so it is not removed.`);
  }
  // One that fails may have gone by itself, so it is the second look that counts.
  for (const mount of mountsBelow(folder)) spawnSync("umount", ["--lazy", "--no-canonicalize", mount]);
  const [left] = mountsBelow(folder);
  if (left) throw new Error(`${left} could not be unmounted, so ${folder} is not removed.`);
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
  // Many scripts begin with `rm -r ./*`, and an empty cwd would be the checkout.
  if (!isAbsolute(folder)) throw new Error(`A script needs the absolute path of its folder, and got "${folder}".`);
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
