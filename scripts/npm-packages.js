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

/**
 * How `node_modules` compares with the lock file. An optional package may be absent: most are for other platforms.
 *
 * @param {string} root
 * @returns {"absent" | "outdated" | "current"}
 */
export function installedState(root) {
  // npm writes this file last, so an interrupted install counts as none.
  if (!existsSync(join(root, "node_modules/.package-lock.json"))) return "absent";
  /** @type {{ packages: Record<string, { version?: string, optional?: boolean }> }} */
  const lock = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  const satisfied = Object.entries(lock.packages).every(([folder, { version, optional }]) => {
    const installed = installedVersion(join(root, folder));
    return folder === "" || installed === version || (optional && installed === undefined);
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
 * Makes `node_modules` match the lock file, and does nothing when it does. The lock file is never written.
 *
 * @returns {Promise<void>}
 */
export async function installNpmPackages() {
  const state = installedState(checkout);
  if (state !== "current") {
    console.error("Installing npm packages.");
    const command = state === "absent" ? ["ci"] : ["install", "--no-save"];
    // Some of them ask for a newer Node than the machine's. They get it from the `node` package, so hide the warnings.
    await run("npm", [...command, ...settings, "--loglevel=error"], { env: { [installingVariable]: "true" } });
  }
  if (!hasSuitableNode()) {
    throw new StepError(
      `Node ${neededNode} or later is needed and npm did not install its own copy, so install it, ` +
        'or run "npm ci --ignore-scripts=false --include=optional".',
    );
  }
}
