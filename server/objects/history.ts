/**
 * The file at a key's path is the truth, and the catalog only adds to it. A record counts for a file that has its size
 * and time. So whatever changed the disk, be it a person, a job or a write that was killed, the versions follow from
 * what is there now, and nothing needs repair.
 */
import { hash, randomBytes } from "node:crypto";
import type { Facts } from "./disk/reading.ts";
import type { Description, Version } from "./model.ts";

export const nullVersion = "null";
const emptyEtag = '"d41d8cd98f00b204e9800998ecf8427e"';

const undescribed: Description = { headers: {}, tags: [], acl: "private", writer: null };

export function newVersionId(): string {
  return randomBytes(16).toString("hex");
}

export function deleteMarker(versionId: string, writer: string | null): Version {
  const now = Date.now();
  return { ...undescribed, writer, versionId, isMarker: true, size: 0, modified: now, since: now, etag: "" };
}

/** A folder's time moves with what is in it, so any folder fits. */
export function describes(version: Version, file: Facts): boolean {
  return !version.isMarker && (file.isFolder || (version.size === file.size && version.modified === file.modified));
}

/** A file or an empty folder that came by other means. */
export function unrecorded({ isFolder, size, modified, etag }: Facts, versionId = nullVersion): Version {
  const since = Date.now();
  return { ...undescribed, versionId, isMarker: false, size, modified, since, etag: isFolder ? emptyEtag : etag };
}

/** A key's versions, newest first. An id that this makes up is the same each time, so that it need not be stored. */
export function reconcile(stored: Version[], file: Facts | undefined, isVersioned: boolean): Version[] {
  const current = file && stored.find((version) => describes(version, file));
  if (!isVersioned) return current ? [current] : file && (!file.isFolder || file.isEmpty) ? [unrecorded(file)] : [];

  const ids = new Set([current?.versionId]);
  const older = stored.filter(({ isMarker, kept, versionId }) => {
    return (isMarker || kept !== undefined) && !ids.has(versionId) && ids.add(versionId);
  });
  const [newest] = older;
  const madeUpId = (seed: string): string => hash("md5", `${seed} ${newest?.versionId} ${stored.length}`);
  if (current) return [current === stored[0] ? current : { ...current, since: Date.now() }, ...older];
  if (file) return [unrecorded(file, ids.has(nullVersion) ? madeUpId(file.etag) : nullVersion), ...older];
  return newest && !newest.isMarker ? [deleteMarker(madeUpId("gone"), null), ...older] : older;
}
