/** Finds a version of an object, and opens its content. */
import { baseName, displayName } from "../../contract/names.ts";
import type { FolderAccess } from "../storage/volume/access.ts";
import { VolumeFile } from "../storage/volume/file.ts";
import type { Bucket } from "./bucket.ts";
import type { Opened } from "./disk/reading.ts";
import type { Chunks } from "./draft.ts";
import { S3Error } from "./errors.ts";
import { describes, unrecorded } from "./history.ts";
import { isFolderKey } from "./keys.ts";
import type { Version } from "./model.ts";

export interface OpenObject extends AsyncDisposable {
  readonly version: Version;
  /** All of a small object, which was read as it was opened. */
  readonly bytes?: Uint8Array;
  /** `end` is inclusive. A chunk is overwritten once the next is asked for. */
  read(start: number, end: number): Chunks;
}

/** Left out, `versionId` means the latest. */
export function pickVersion(versions: Version[], key: string, versionId: string | undefined): Version {
  const version = versionId === undefined ? versions[0] : versions.find((one) => one.versionId === versionId);
  if (version && !version.isMarker) return version;
  const name = `"${displayName(key)}"`;
  const headers = version && { "x-amz-delete-marker": "true", "x-amz-version-id": version.versionId };
  if (versionId === undefined) throw new S3Error("NoSuchKey", `There is no object ${name}.`, headers);
  if (!version) throw new S3Error("NoSuchVersion", `${name} has no such version. List its versions.`);
  const more = { ...headers, allow: "DELETE", "last-modified": new Date(version.modified).toUTCString() };
  throw new S3Error("MethodNotAllowed", `That version of ${name} is a delete marker.`, more);
}

export function findVersion(bucket: Bucket, key: string, versionId: string | undefined): Promise<Version> {
  return bucket.turns.take(key, async () => pickVersion(await bucket.versions(key), key, versionId));
}

function toObject(
  key: string,
  version: Version,
  opened: Opened | { bytes: Uint8Array },
  access: FolderAccess,
): OpenObject {
  if ("bytes" in opened) {
    return {
      version,
      bytes: opened.bytes,
      read: (start, end) => [opened.bytes.subarray(start, end + 1)],
      [Symbol.asyncDispose]: async () => {},
    };
  }
  const { size, etag } = opened.facts;
  const file = new VolumeFile({ fd: opened.fd, etag, entry: { name: baseName(key), size } }, access);
  return {
    version,
    read: (start, end) => file.lend({ start, end }),
    [Symbol.asyncDispose]: () => file[Symbol.asyncDispose](),
  };
}

/** The usual case takes no turn: the file is open, so a record that fits it is right whatever happens next. */
async function openLatest(bucket: Bucket, key: string): Promise<OpenObject | undefined> {
  const { opener, access } = bucket.threads;
  const spot = bucket.spotOf(key);
  // Read first, since a delete may drop the record while the file is being opened.
  const recorded = bucket.catalog.newest(key);
  const opened = spot?.type === "file" ? await opener.open(spot) : undefined;
  if (!opened) return undefined;
  const version = recorded ?? bucket.catalog.newest(key) ?? unrecorded(opened.facts);
  const object = toObject(key, version, opened, access);
  if (describes(version, opened.facts)) return object;
  await object[Symbol.asyncDispose]();
  return undefined;
}

export async function openObject(bucket: Bucket, key: string, versionId: string | undefined): Promise<OpenObject> {
  const latest = versionId === undefined ? await openLatest(bucket, key) : undefined;
  if (latest) return latest;
  return bucket.turns.take(key, async () => {
    const versions = await bucket.versions(key);
    const version = pickVersion(versions, key, versionId);
    const { reads, access } = bucket.threads;
    if (isFolderKey(key)) return toObject(key, version, { bytes: new Uint8Array() }, access);
    const isLatest = version === versions[0];
    const spot = isLatest ? bucket.spotOf(key) : bucket.keptSpot(version);
    const opened = spot && (await reads.run("open", spot));
    const fits = opened && describes(version, opened.facts);
    const object = opened && toObject(key, fits ? version : unrecorded(opened.facts), opened, access);
    // The application may be writing the file at this moment.
    if (object && (fits || versionId === undefined)) return object;
    await object?.[Symbol.asyncDispose]();
    const message = `The file of "${displayName(key)}" was changed or removed on disk, so that version is gone.`;
    throw new S3Error(versionId === undefined ? "NoSuchKey" : "NoSuchVersion", message);
  });
}
