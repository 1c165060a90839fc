import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout, run, StepError } from "./steps.js";

const neededNode = 24;

/** Set while this module runs npm, which calls the `prepare` script in turn. */
export const installingVariable = "SALVOR_INSTALLING";

// These may be inherited from an outer npm, such as `npm pack --dry-run` or `npm install --global .`.
const settings = ["--include=dev", "--include=optional", "--global=false", "--dry-run=false"];

/**
 * @param {string} folder
 * @returns {string | undefined}
 */
function installedVersion(folder) {
  const manifest = join(folder, "package.json");
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")).version : undefined;
}

/** @typedef {{ version?: string, optional?: boolean, os?: string[], cpu?: string[], libc?: string[] }} Locked */

/**
 * Whether a package is this machine's build of a native library. Those are optional only in name.
 *
 * @param {Locked} locked
 * @returns {boolean}
 */
function isForThisMachine({ os, cpu, libc }) {
  if (!os?.includes(process.platform) || !cpu?.includes(process.arch)) return false;
  return !libc || libc.includes(existsSync("/etc/alpine-release") ? "musl" : "glibc");
}

/**
 * How `node_modules` compares with the lock file.
 *
 * @param {string} root
 * @returns {"absent" | "outdated" | "current"}
 */
export function installedState(root) {
  // npm writes this file last, so an interrupted install counts as none.
  if (!existsSync(join(root, "node_modules/.package-lock.json"))) return "absent";
  /** @type {{ packages: Record<string, Locked> }} */
  const lock = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  const satisfied = Object.entries(lock.packages).every(([folder, locked]) => {
    const installed = installedVersion(join(root, folder));
    const mayBeAbsent = locked.optional && !isForThisMachine(locked);
    return folder === "" || installed === locked.version || (mayBeAbsent && installed === undefined);
  });
  return satisfied ? "current" : "outdated";
}

/** @returns {boolean} */
function hasSuitableNode() {
  return (
    Number.parseInt(process.versions.node, 10) >= neededNode || existsSync(join(checkout, "node_modules/.bin/node"))
  );
}

/**
 * @param {string[]} command
 * @returns {Promise<void>}
 */
function npm(...command) {
  console.error("Installing npm packages.");
  // Some of them ask for a newer Node than the machine's. They get it from the `node` package, so hide the warnings.
  return run("npm", [...command, ...settings, "--loglevel=error"], { env: { [installingVariable]: "true" } });
}

/**
 * Makes `node_modules` match the lock file, and does nothing when it does. The lock file is never written.
 *
 * @returns {Promise<void>}
 */
export async function installNpmPackages() {
  if (installedState(checkout) === "absent") await npm("ci");
  // This can follow `npm ci`: on an early Node 20 or 22, npm leaves out native builds that ask for a later one.
  // By now PATH leads to the `node` package.
  if (installedState(checkout) === "outdated") await npm("install", "--no-save");
  if (!hasSuitableNode()) {
    throw new StepError(
      `Node ${neededNode} or later is needed and npm did not install its own copy, so install it, ` +
        'or run "npm ci --ignore-scripts=false --include=optional".',
    );
  }
}
