/** Doing and undoing one task. A request that changes something is not aborted once sent, so its outcome is known. */
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import type { Asking } from "../../storage/s3/endpoint.ts";
import { isKind, unlessAbsent } from "../../storage/s3/failures.ts";
import type { Task } from "../job-order.ts";
import type { Begun, Fate } from "./ledger.ts";
import { recover, stampOf } from "./recover.ts";
import { areOnOneServer, copyOnServer, upload, type Writing } from "./upload.ts";
import { historyOf } from "./versions.ts";

export interface Site {
  to: Bucket;
  /** Set when the source is a bucket too. */
  from: Bucket | undefined;
  versioned: boolean;
  /** Puts on record that the task is about to change its key. */
  begin(begun: Begun): void;
  source(task: Task): AsyncIterable<Buffer>;
  /** As `source`, but counted as progress and held to the bandwidth limit. */
  content(task: Task): AsyncIterable<Buffer>;
  /** For bytes that did not come through `content`. */
  onBytes(count: number): void;
  signal: AbortSignal;
}

function changing(path: string, signal: AbortSignal): Asking {
  return { subject: `"${displayName(path)}" can't be changed`, signal };
}

export async function markFolder(to: Bucket, path: string, signal: AbortSignal): Promise<void> {
  if (path === "") return;
  await to.endpoint.ask(changing(path, signal), (s3) => s3.putObject({ ...to.marker(path), Body: Buffer.alloc(0) }));
}

/** False if something is in it. */
async function removeFolder(to: Bucket, path: string, signal: AbortSignal): Promise<boolean> {
  if (path === "") return false;
  const state = await to.folderState(path, signal);
  if (state === "empty") await to.endpoint.ask(changing(path, signal), (s3) => s3.deleteObject(to.marker(path)));
  return state !== "filled";
}

async function remove({ path, type, size, modified }: Task, { to, signal, begin }: Site): Promise<Fate> {
  if (type === "folder") {
    begin({ stamp: "" });
    if (await removeFolder(to, path, signal)) return { outcome: "deleted" };
    return { outcome: "skipped", reason: "Something is still in it." };
  }
  const found = await to.head(path, signal);
  if (!found) return { outcome: "skipped", reason: "It was gone already." };
  if (modified && (found.entry.size !== size || ![found.entry.modified, found.storedAt].includes(modified))) {
    return { outcome: "skipped", reason: "It changed meanwhile." };
  }
  begin({ stamp: stampOf(found) });
  const { VersionId } = await to.endpoint.ask(changing(path, signal), (s3) => s3.deleteObject(to.object(path)));
  return { outcome: "deleted", version: VersionId };
}

async function store(task: Task, stamp: string, site: Site): Promise<string | undefined> {
  const { from, to, signal } = site;
  const writing: Writing = {
    ...{ to, signal, path: task.path },
    onParts: (upload) => site.begin({ stamp, upload }),
    async beforeLast() {
      if (stampOf(await to.head(task.path, signal)) === stamp) return;
      throw new SalvorError("Conflict", "Someone else wrote to this name meanwhile, and that was kept. Copy it again.");
    },
  };
  site.begin({ stamp });
  const source = task.from === undefined ? undefined : await from?.head(task.from, signal);
  if (from && source && areOnOneServer(from, to)) {
    try {
      return await copyOnServer(source, writing, site.onBytes);
    } catch (error) {
      if (!isKind(error, "Unsupported") && !isKind(error, "BadRequest")) throw error;
    }
  }
  // A listing has only the time of the upload.
  return upload(
    { ...task, modified: source?.entry.modified ?? task.modified },
    site.content(task),
    writing,
    source?.description,
  );
}

async function write(task: Task, site: Site): Promise<Fate> {
  const { action, path, type } = task;
  const { to, signal } = site;
  if (type !== "file" && type !== "folder") {
    return {
      outcome: "failed",
      reason: "A bucket holds only files and folders. Download it as a tar archive instead.",
    };
  }
  const exists = path === "" ? undefined : await to.head(path, signal);
  if (action === "create" && exists) return { outcome: "skipped", reason: "A file has taken this name meanwhile." };
  if (action === "replace" && (type === "folder" ? exists : await to.hasFolder(path, signal))) {
    return { outcome: "failed", reason: "In a bucket, a file and a folder can't replace each other. Delete it first." };
  }
  const outcome = action === "create" ? "restored" : "replaced";
  if (type === "file") return { outcome, version: await store(task, stampOf(exists), site) };
  site.begin({ stamp: "" });
  await markFolder(to, path, signal);
  return { outcome };
}

/** What is wrong with one entry is its fate. A server that is down or full stops the job, which can be resumed. */
function fateOf(error: unknown, outcome: "failed" | "left"): Fate {
  if (!(error instanceof SalvorError) || error.kind === "Unavailable" || error.kind === "InsufficientStorage")
    throw error;
  return { outcome, reason: error.message };
}

export async function perform(task: Task, begun: Begun | undefined, site: Site): Promise<Fate> {
  if (task.action === "skip") return { outcome: "skipped", reason: task.reason };
  if (task.action === "fail") return { outcome: "failed", reason: task.reason };
  try {
    const earlier = begun && (await recover(task, begun, site));
    return earlier ?? (await (task.action === "delete" ? remove : write)(task, site));
  } catch (error) {
    return fateOf(error, "failed");
  }
}

/** Removing the version or the delete marker that a task added uncovers what was there, with its time and tags. */
async function uncover(
  { path, type }: Task,
  { outcome, version }: Fate,
  to: Bucket,
  signal: AbortSignal,
): Promise<Fate> {
  const undone: Fate = { outcome: outcome === "restored" ? "removed" : "returned" };
  const changed: Fate = { outcome: "left", reason: "It changed after the job." };
  if (type === "folder") {
    if (outcome === "restored") return (await removeFolder(to, path, signal)) ? undone : changed;
    if (!(await to.hasFolder(path, signal))) await markFolder(to, path, signal);
    return undone;
  }
  if (!version || version === "null") return { outcome: "left", reason: "The bucket kept no version of it." };
  const { latest, versions } = await historyOf(to, path, signal);
  const hasEarlier = "It changed after the job. What it held before the job is among the bucket's older versions.";
  if (latest !== version) return outcome === "restored" ? changed : { outcome: "left", reason: hasEarlier };
  if (outcome !== "restored" && versions.length < 2) {
    return { outcome: "left", reason: "The bucket no longer has the version from before the job." };
  }
  await to.endpoint
    .ask(changing(path, signal), (s3) => s3.deleteObject({ ...to.object(path), VersionId: version }))
    .catch(unlessAbsent);
  return undone;
}

export function takeBack(task: Task, fate: Fate, to: Bucket, signal: AbortSignal): Promise<Fate> {
  return uncover(task, fate, to, signal).catch((error: unknown) => fateOf(error, "left"));
}
