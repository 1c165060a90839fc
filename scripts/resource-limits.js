/** Measures the memory and the disk that the tests take, and stops them before they take the machine down. */
import { readdirSync, readFileSync, statfsSync } from "node:fs";
import { freemem, tmpdir } from "node:os";
import { StepError } from "./steps.js";

/** @typedef {{ memory: number, disk: number }} Amounts In bytes. */

/** @type {(keyof Amounts)[]} */
const resources = ["memory", "disk"];
const variables = { memory: "SALVOR_TEST_MEMORY_GB", disk: "SALVOR_TEST_DISK_GB" };
const usualGigabytes = { memory: 8, disk: 10 };
const sampleMilliseconds = 250;
/** The rest is for the machine, and for what the tests take between two samples. */
const shareOfFree = 0.8;

/** @param {number} bytes */
const gigabytes = (bytes) => `${(bytes / 1e9).toFixed(1)} GB`;

/** @param {keyof Amounts} resource */
function settingOf(resource) {
  const given = process.env[variables[resource]];
  const value = Number(given ?? usualGigabytes[resource]);
  if (!(value > 0)) throw new StepError(`${variables[resource]} is "${given}", so set it to a number of gigabytes.`);
  return value * 1e9;
}

function freeDisk() {
  const { bavail, bsize } = statfsSync(tmpdir());
  return bavail * bsize;
}

/** @param {string} pid */
function statusOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/status`, "latin1");
  } catch {
    // It has ended since the list was read.
    return "";
  }
}

/** Every process below this one, with the memory that the kernel cannot take back from it. */
function descendants() {
  const all = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      const status = statusOf(pid);
      /** @param {string} name */
      const field = (name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
      return { pid: Number(pid), parent: field("PPid"), bytes: 1024 * (field("RssAnon") + field("RssShmem")) };
    });
  const found = all.filter(({ parent }) => parent === process.pid);
  for (const { pid } of found) found.push(...all.filter(({ parent }) => parent === pid));
  return found;
}

/** @param {{ pid: number }[]} processes */
function killAll(processes) {
  for (const { pid } of processes) {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  }
}

/**
 * Runs `steps`, kills their processes if they pass a ceiling, and prints the peaks. A small machine lowers the
 * ceilings. Disk is what the temporary folder's filesystem loses, so it includes files that are deleted but still open.
 *
 * @param {() => Promise<void>} steps
 * @returns {Promise<void>}
 */
export async function withinLimits(steps) {
  const free = { memory: Math.min(freemem(), process.constrainedMemory() || Infinity), disk: freeDisk() };
  /** @param {keyof Amounts} resource */
  const ceilingOf = (resource) => Math.min(settingOf(resource), shareOfFree * free[resource]);
  const ceiling = { memory: ceilingOf("memory"), disk: ceilingOf("disk") };
  const peak = { memory: 0, disk: 0 };
  const passed = () => resources.find((resource) => peak[resource] > ceiling[resource]);
  const timer = setInterval(() => {
    const processes = descendants();
    const memory = processes.reduce((sum, { bytes }) => sum + bytes, 0);
    peak.memory = Math.max(peak.memory, memory);
    peak.disk = Math.max(peak.disk, free.disk - freeDisk());
    if (passed()) killAll(processes);
  }, sampleMilliseconds);
  try {
    await steps();
  } catch (error) {
    if (!passed()) throw error;
  } finally {
    clearInterval(timer);
    console.error(`Peak memory: ${gigabytes(peak.memory)}. Peak scratch disk: ${gigabytes(peak.disk)}.`);
  }
  const over = passed();
  if (!over) return;
  const name = over === "disk" ? `disk in ${tmpdir()}` : over;
  const remedy = ceiling[over] < settingOf(over) ? "free some" : `raise ${variables[over]}`;
  throw new StepError(
    `The tests were stopped, since they took more than ${gigabytes(ceiling[over])} of ${name}. ` +
      `Look at those that had not finished, or ${remedy}.`,
  );
}
