/** A task that was begun and never marked may have gone through: the process died, or the answer was lost. */
import { createHash } from "node:crypto";
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import { ObjectFile, type StoredObject } from "../../storage/s3/object-file.ts";
import type { Task } from "../job-order.ts";
import type { Begun, Fate } from "./ledger.ts";
import type { Site } from "./steps.ts";
import { historyOf } from "./versions.ts";

/** Differs after any write to the key. */
export function stampOf(object: StoredObject | undefined): string {
  return object ? `${object.version} ${object.etag} ${object.storedAt}` : "";
}

async function digestOf(chunks: AsyncIterable<Buffer>, signal: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    hash.update(chunk);
  }
  return hash.digest("hex");
}

/** Parts of an unfinished upload are not listed, but are charged for. Keys that may not remove them still copy. */
export async function dropParts(
  path: string,
  { upload }: Begun,
  { to, signal }: Pick<Site, "to" | "signal">,
): Promise<void> {
  if (upload === undefined) return;
  const asking = { subject: `The parts of "${displayName(path)}" can't be removed`, signal };
  await to.endpoint
    .ask(asking, (s3, options) => s3.abortMultipartUpload({ ...to.object(path), UploadId: upload }, options))
    .catch(() => {});
}

/** The task's fate if it did go through, so that it is neither done twice nor missed by an undo. */
export async function recover(task: Task, begun: Begun, site: Site): Promise<Fate | undefined> {
  const { to, signal } = site;
  if (task.type === "folder") {
    const isThere = await to.hasFolder(task.path, signal);
    if (task.action === "delete") return isThere ? undefined : { outcome: "deleted" };
    // The top of a bucket, and a folder that is replaced, are there either way. Doing those again is harmless.
    return isThere && task.action === "create" ? { outcome: "restored" } : undefined;
  }
  await dropParts(task.path, begun, site);
  const found = await to.head(task.path, signal);
  if (task.action === "delete") {
    if (found) return undefined;
    return {
      outcome: "deleted",
      version: site.versioned ? (await historyOf(to, task.path, signal)).latest : undefined,
    };
  }
  if (!found || stampOf(found) === begun.stamp || found.entry.size !== task.size) return undefined;
  await using file = new ObjectFile(to.endpoint, found);
  const [stored, wanted] = await Promise.all([digestOf(file.stream(), signal), digestOf(site.source(task), signal)]);
  if (stored !== wanted) return undefined;
  site.onBytes(task.size);
  return { outcome: task.action === "create" ? "restored" : "replaced", version: found.version };
}

/** As `recover`, for a task that an undo had begun to take back. */
export async function recoverUndo(task: Task, done: Fate, to: Bucket, signal: AbortSignal): Promise<Fate | undefined> {
  const isMade = done.outcome === "restored";
  const undone: Fate = { outcome: isMade ? "removed" : "returned" };
  if (task.type === "folder") return (await to.hasFolder(task.path, signal)) === isMade ? undefined : undone;
  if (!done.version || done.version === "null") return undefined;
  return (await historyOf(to, task.path, signal)).versions.includes(done.version) ? undefined : undone;
}
