/** A task that was begun and never marked may have gone through: the process died, or the answer was lost. */
import { createHash } from "node:crypto";
import { displayName } from "../../../contract/names.ts";
import { ObjectFile, type StoredObject } from "../../storage/s3/object-file.ts";
import type { Task } from "../desk.ts";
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
