/** Runs other programs for the scripts in this folder. Like them, it must work on Node 20 with nothing installed. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const checkout = fileURLToPath(new URL("..", import.meta.url));

/** Where Debian keeps programs such as mkfs. Only root has these in PATH. */
const adminFolders = ["/usr/sbin", "/sbin"];

/**
 * Where programs are looked for. The checkout's come first, and its Node is among them.
 *
 * @returns {string[]}
 */
export function searchPath() {
  return [join(checkout, "node_modules/.bin"), ...(process.env.PATH?.split(delimiter) ?? []), ...adminFolders];
}

/** @type {NodeJS.Signals[]} */
const stopSignals = ["SIGINT", "SIGTERM", "SIGHUP"];

/** A failure that one sentence explains. It needs no stack trace. */
export class StepError extends Error {}

/**
 * @param {number} leader
 * @param {NodeJS.Signals} signal
 */
function signalGroup(leader, signal) {
  try {
    process.kill(-leader, signal);
  } catch {
    // The group has ended by itself.
  }
}

/**
 * Runs a program in the checkout. A signal stops the program with all that it started, and then this process.
 * Output goes to stderr unless it is a result, since the stdout of `npm pack` is the name of its file.
 *
 * @param {string} command
 * @param {string[]} args
 * @param {{ env?: NodeJS.ProcessEnv, printsResult?: boolean, name?: string }} [options] `name` is for messages.
 * @returns {Promise<void>}
 */
export async function run(command, args, { env, printsResult = false, name = [command, ...args].join(" ") } = {}) {
  const child = spawn(command, args, {
    cwd: checkout,
    env: { ...process.env, PATH: searchPath().join(delimiter), ...env },
    stdio: ["ignore", printsResult ? process.stdout : process.stderr, process.stderr],
    // A process group of its own, because neither npm nor sh hands a signal all the way down.
    detached: true,
  });

  /** @type {NodeJS.Signals | undefined} */
  let received;
  /** @param {NodeJS.Signals} signal */
  const forward = (signal) => {
    if (!received && child.pid) signalGroup(child.pid, signal);
    received = signal;
  };
  for (const signal of stopSignals) process.on(signal, forward);
  try {
    const [status] = await once(child, "exit").catch((error) => {
      throw new StepError(`Cannot run ${command} (${error.message}), so check that it is installed.`);
    });
    if (status !== 0) throw new StepError(`"${name}" failed; its output is above.`);
  } finally {
    for (const signal of stopSignals) process.off(signal, forward);
    if (received) process.kill(process.pid, received);
  }
}

/**
 * The body of a script.
 *
 * @param {() => Promise<void>} steps
 * @returns {Promise<void>}
 */
export async function main(steps) {
  try {
    await steps();
  } catch (error) {
    console.error(error instanceof StepError ? error.message : error);
    process.exitCode = 1;
  }
}
