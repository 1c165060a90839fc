/** Runs the tests so that no process, mount or file of theirs outlasts them, however they end. */
import { spawnSync } from "node:child_process";
import { chmodSync, closeSync, lstatSync, mkdtempSync, openSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "./steps.js";

/**
 * Namespaces of their own keep the tests' signals and mounts from the machine. The kernel ends every process and mount
 * in them when the first process ends, which it does when this one is killed. It is a shell, since it must reap orphans.
 */
const inNamespaces = [
  ...["setpriv", "--pdeathsig=KILL", "unshare", "--pid", "--mount", "--mount-proc", "--kill-child"],
  ...["sh", "-c", '"$@"; exit $?', "sh"],
];

/** If memory runs out all the same, the kernel kills a test before anything else. */
const killedFirst = ["choom", "-n", "500", "--"];

/** Some tests run as other users. A folder gets this mode only after its lock, so a new one is never taken for a leftover. */
const lockedFolder = 0o41777;

const removal = ["rm", "-rf", "--one-file-system"];

/**
 * A run that was killed could not remove its folder. One that goes on holds a lock on it, which unlike a process id
 * also shows in another container.
 */
export function removeLeftovers() {
  for (const name of readdirSync(tmpdir()).filter((name) => /^salvor-run-\w{6}$/.test(name))) {
    const folder = join(tmpdir(), name);
    if (lstatSync(folder, { throwIfNoEntry: false })?.mode !== lockedFolder) continue;
    spawnSync("flock", ["--nonblock", folder, ...removal, folder], { stdio: "inherit" });
  }
}

/**
 * Runs a program with a temporary folder of its own and, as root, in namespaces of its own.
 *
 * @param {string[]} command
 * @returns {Promise<void>}
 */
export async function runIsolated(command) {
  const folder = mkdtempSync(join(tmpdir(), "salvor-run-"));
  const lock = openSync(folder, "r");
  spawnSync("flock", ["0"], { stdio: [lock, "inherit", "inherit"] });
  chmodSync(folder, lockedFolder & 0o7777);
  const wrappers = [...killedFirst, ...(process.getuid?.() === 0 ? inNamespaces : [])];
  try {
    await run("env", [...wrappers, ...command], {
      env: { TMPDIR: folder },
      printsResult: true,
      name: command.join(" "),
    });
  } finally {
    spawnSync("env", [...removal, folder], { stdio: "inherit" });
    closeSync(lock);
  }
}
