/**
 * One server to a state folder: each holds settings, revocations and queues in memory, which a second would not see.
 * The lock is the kernel's, taken through SQLite on an empty file, so a server that is killed leaves none behind.
 */
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { sqliteCodeOf } from "../resources/exhaustion.ts";
import { unusableState } from "./state.ts";

const SQLITE_BUSY = 5;
const pollMilliseconds = 100;
const lockFile = "server.lock";
/** Only for the message. It is a file of its own because closing the lock's file would drop the lock. */
const holderFile = "server.holder";

function tryLock(folder: string): Disposable | undefined {
  const file = join(folder, lockFile);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    // SQLite would not say why it can't create the file.
    closeSync(openSync(file, "wx", 0o600));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  using held = new DisposableStack();
  try {
    held.use(new DatabaseSync(file)).exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    if (sqliteCodeOf(error) === SQLITE_BUSY) return undefined;
    throw error;
  }
  try {
    writeFileSync(join(folder, holderFile), `process ${process.pid} on ${hostname()}\n`, { mode: 0o600 });
  } catch {
    // A full disk must not keep the server from starting.
  }
  return held.move();
}

function holderOf(folder: string): string {
  try {
    return displayName(readFileSync(join(folder, holderFile), "utf8").trim().slice(0, 300));
  } catch {
    return "";
  }
}

/** Waits up to `seconds`, since a pod that is deleted or evicted is replaced while it is still stopping. */
export async function lockState(folder: string, seconds: number): Promise<Disposable> {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    try {
      const lock = tryLock(folder);
      if (lock) return lock;
    } catch (error) {
      throw unusableState(folder, error);
    }
    if (performance.now() >= deadline) break;
    await sleep(pollMilliseconds);
  }
  const holder = holderOf(folder);
  throw new SalvorError(
    "Conflict",
    `Another Salvor server${holder && ` (${holder})`} is using the state folder ${displayName(folder)}. Stop it, or give --state another folder. In a Deployment, use one replica and the strategy Recreate.`,
  );
}
