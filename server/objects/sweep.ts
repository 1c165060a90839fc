/** A bucket's round of housekeeping: stale uploads, lifecycle rules, and records that tell nothing any more. */
import { constants } from "node:fs";
import type { Bucket, Condition } from "./bucket.ts";
import { S3Error } from "./errors.ts";
import { expiryOf, isMarkerOverdue, isUploadOverdue, overdueVersions } from "./lifecycle.ts";
import { listObjects } from "./listing.ts";
import { dayMilliseconds } from "./locks.ts";
import type { LifecycleRule, Version } from "./model.ts";
import { abortUpload, allUploads } from "./multipart.ts";

const everything = { prefix: "", delimiter: "", after: "" };

async function sweepUploads(bucket: Bucket, rules: LifecycleRule[], signal: AbortSignal): Promise<void> {
  for (const upload of allUploads(bucket)) {
    signal.throwIfAborted();
    const parts = bucket.catalog.parts(upload.id);
    const lastActive = parts.reduce((last, { modified }) => Math.max(last, modified), upload.initiated);
    if (lastActive + dayMilliseconds <= Date.now() || isUploadOverdue(rules, upload, Date.now())) {
      await unlessRefused(abortUpload(bucket, upload.key, upload.id));
      continue;
    }
    // A volume's spool drops a file that is a day old, however lively its upload is.
    for (const { name } of parts) {
      await using file = await bucket.spool.open(name, constants.O_WRONLY).catch(() => undefined);
      await file?.utimes(new Date(), new Date());
    }
  }
}

/** A client got there first, or object lock forbids it. */
async function unlessRefused(work: Promise<unknown>): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof S3Error)) throw error;
  }
}

function rulesOf(bucket: Bucket): LifecycleRule[] {
  return bucket.settings.lifecycle?.filter(({ enabled }) => enabled) ?? [];
}

/**
 * Without `versionId` it acts as a plain delete. `isDue` is asked in the key's turn, since a round takes long, and a
 * client may meanwhile change the rules, the tags, or which version is the latest.
 */
function expire(bucket: Bucket, key: string, isDue: (version: Version) => boolean, versionId?: string): Promise<void> {
  const condition: Condition = (version) => {
    if (!version || !isDue(version)) throw new S3Error("PreconditionFailed", "");
  };
  return unlessRefused(bucket.remove({ key, versionId, username: null, eventName: "LifecycleExpiration", condition }));
}

async function expireLatest(bucket: Bucket, signal: AbortSignal): Promise<void> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    const { items, isTruncated } = await listObjects(bucket, { ...everything, after, folders: [""], limit: 1000 });
    for (const { key, version } of items) {
      signal.throwIfAborted();
      const isDue = (one: Version): boolean =>
        !one.isMarker && (expiryOf(rulesOf(bucket), key, one)?.time ?? Infinity) <= Date.now();
      if (version && isDue(version)) await expire(bucket, key, isDue);
    }
    after = isTruncated ? items.at(-1)?.key : undefined;
  }
}

async function expireEarlier(bucket: Bucket, key: string): Promise<void> {
  const earlier = (): Version[] => overdueVersions(rulesOf(bucket), key, bucket.catalog.versions(key), Date.now());
  const loneMarker = (): Version[] => {
    const versions = bucket.catalog.versions(key);
    if (versions.length > 1) return [];
    return versions.filter((one) => one.isMarker && isMarkerOverdue(rulesOf(bucket), key, one, Date.now()));
  };
  for (const due of [earlier, loneMarker]) {
    for (const { versionId } of due()) {
      await expire(bucket, key, () => due().some((one) => one.versionId === versionId), versionId);
    }
  }
}

export async function sweep(bucket: Bucket, signal: AbortSignal): Promise<void> {
  if (!bucket.location.info.writable) return;
  const rules = rulesOf(bucket);
  await sweepUploads(bucket, rules, signal);
  if (rules.some(({ days, date }) => (days ?? date) !== undefined)) await expireLatest(bucket, signal);
  for (const key of bucket.catalog.keys("versions", everything)) {
    signal.throwIfAborted();
    await bucket.tidy(key);
    if (rules.length > 0 && bucket.isVersioned(key)) await expireEarlier(bucket, key);
  }
}
