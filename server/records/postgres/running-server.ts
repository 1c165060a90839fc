/** Keeps a clone off the files of a server that runs on this machine. */
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, SalvorError } from "../../../contract/errors.ts";

const textOf = (path: string): Promise<string> => readFile(path, "utf8").catch(() => "");
const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

async function isSame(one: string, other: string): Promise<boolean> {
  const [a, b] = await Promise.all([one, other].map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

/** The log or a tablespace of a server, if it lies in `root`, where a clone would take it for its own copy. */
async function linkedInto(root: string, live: string): Promise<string | undefined> {
  const tablespaces = (await namesIn(join(live, "pg_tblspc"))).map((name) => join("pg_tblspc", name));
  const places = await Promise.all(
    ["pg_wal", ...tablespaces].map((link) => realpath(join(live, link)).catch(() => "")),
  );
  for (const place of places) {
    // A server in a container has paths of its own, which may be spelled like ours.
    if (place.startsWith(`${root}/`) && (await isSame(live, await realpath(live).catch(() => "")))) return place;
  }
  return undefined;
}

function inUse(pid: string, place: string, advice: string): SalvorError {
  return new SalvorError("Conflict", `A running PostgreSQL (process ${pid}) is using ${place}: ${advice}.`);
}

/**
 * A copy's postmaster.pid names the live server, so a living process proves nothing. But a server works in its data
 * directory, which shows even if it runs in a container, under another id and path. `folder` holds `data`.
 */
export async function requireNoServer(folder: string, data: string): Promise<void> {
  const root = await realpath(folder);
  const advice = "name a copy of it, or give that server's postgres:// URL";
  for (const pid of await namesIn("/proc")) {
    if (!/^post(gres|master)/.test(await textOf(`/proc/${pid}/comm`))) continue;
    const live = `/proc/${pid}/cwd`;
    if (await isSame(live, data)) throw inUse(pid, data, advice);
    const place = await linkedInto(root, live);
    if (place) throw inUse(pid, place, "name a folder that holds nothing but the copy");
  }
  // For a process that /proc does not show.
  const [pid = "", path = ""] = (await textOf(join(data, "postmaster.pid"))).split("\n");
  const isShown = await stat(`/proc/${pid}/cwd`).then(Boolean, () => false);
  if (!isShown && isAlive(Number(pid)) && (await isSame(path, data))) throw inUse(pid, data, advice);
}
