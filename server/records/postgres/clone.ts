/** Runs the machine's PostgreSQL on a restored data directory, for as long as Salvor needs it. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chown, mkdtemp, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { type CloneReason, cloneFailureIn, cloneScript, cloneUrl } from "../../../contract/clone-script.ts";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import { supervisor as processes } from "../../platform/supervisor.ts";
import { requireNoServer } from "./running-server.ts";

export interface Clone extends AsyncDisposable {
  url: string;
}

const remedies: Record<CloneReason, (value: string) => string> = {
  NoDataDirectory: () => "name a PostgreSQL data directory, or a folder that holds one",
  SeveralDataDirectories: () => "name the one that you mean",
  WrongOwner: (owner) =>
    owner.startsWith("0:") ? "give the copy to another user with chown -R" : "run Salvor as that user, or as root",
  WrongVersion: (version) => `install PostgreSQL ${version}, or put its programs on the PATH`,
  WalMissing: () => "restore the log from the same backup, and name a folder that holds both it and the data directory",
  LinkLeadsOutside: () => "restore that folder too, and name a folder that holds both it and the data directory",
  CloneNotWritable: () => "make a copy with cp -a, and name that",
  CloneInUse: () => "stop it first",
  CloneFailed: () => "check that the copy is whole, and that the application's extensions and locales are installed",
};

function failure(folder: string, log: string): SalvorError {
  const found = cloneFailureIn(log);
  const why = found ? `${found.cause}: ${remedies[found.reason](found.value)}.` : log.trim();
  const kind = found?.reason === "CloneInUse" ? "Conflict" : "BadRequest";
  return new SalvorError(kind, `PostgreSQL cannot start on ${folder}, since ${why}`);
}

/** Its input closes when Salvor is done, or is killed. It then stops the clone, and removes the socket's folder. */
const supervisor = `exec 3<&0
sh -c "$0" sh "$1" "$2" 3<&- & clone=$!
{ read -r _ <&3; kill $clone; } >/dev/null 2>&1 & watcher=$!
wait $clone; kill $watcher 2>/dev/null; rm -rf "$2"`;

/** The clone gets none of Salvor's variables, which hold passwords. */
const environment = (): NodeJS.ProcessEnv => ({ PATH: process.env.PATH });

async function findData(folder: string, signal: AbortSignal): Promise<string> {
  try {
    return (await promisify(execFile)("sh", ["-c", cloneScript, "sh", folder], { env: environment(), signal })).stdout;
  } catch (error) {
    signal.throwIfAborted();
    throw failure(folder, error instanceof Error && "stderr" in error ? String(error.stderr) : messageOf(error));
  }
}

/** `folder` is a data directory or holds one. It is written to. `signal` ends the start only, not the clone. */
export async function startClone(folder: string, signal: AbortSignal): Promise<Clone> {
  const root = resolve(folder);
  const data = await findData(root, signal);
  await requireNoServer(root, data);
  const { uid, gid } = await stat(data);
  const owner = process.getuid?.() === 0 ? { uid, gid } : undefined;
  // Only the owner may enter it, which is all that guards a socket that asks for no password.
  const run = await mkdtemp(join(tmpdir().length < 60 ? tmpdir() : "/tmp", "salvor-clone-"));
  if (owner) await chown(run, uid, gid);

  await processes.mayStart();
  const options = { ...owner, cwd: "/", env: environment(), detached: true };
  const child = spawn("sh", ["-c", supervisor, cloneScript, root, run], options);
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const ended = once(child, "close").catch((error) => {
    log += messageOf(error);
  });
  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    await ended;
    await rm(run, { recursive: true, force: true });
  };
  try {
    const isReady = once(child.stdout, "data", { signal }).then(() => true);
    if (await Promise.race([isReady, ended.then(() => false)]))
      return { url: cloneUrl(run), [Symbol.asyncDispose]: stop };
    const isShutOut = owner && cloneFailureIn(log)?.reason === "NoDataDirectory";
    const advice = `its owner, user ${uid}, may not enter a folder above it: allow that with chmod o+x, or move the copy.`;
    throw failure(root, isShutOut ? advice : log);
  } catch (error) {
    await stop();
    throw signal.aborted ? signal.reason : error;
  }
}
