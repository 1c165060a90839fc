import { type Bucket, currentOf } from "./bucket.ts";
import type { KeyRange } from "./catalog.ts";
import type { Found } from "./disk/walk.ts";
import { describes, reconcile } from "./history.ts";
import { compareKeys, rolledUp } from "./keys.ts";
import type { Version } from "./model.ts";

export interface Listing extends KeyRange {
  /** What the caller may see. `[""]` is all. */
  folders: string[];
  limit: number;
}

/** Without a version, it is a common prefix. */
export interface Listed {
  key: string;
  version?: Version | undefined;
  isLatest?: boolean;
}

export interface Page<Item> {
  items: Item[];
  isTruncated: boolean;
}

export function pageOf<Item>(items: Item[], limit: number): Page<Item> {
  return { items: items.slice(0, limit), isTruncated: limit > 0 && items.length > limit };
}

function walk(bucket: Bucket, listing: Listing): Promise<Found[]> {
  return bucket.threads.walks.run("walk", { ...listing, root: bucket.location.root, limit: listing.limit + 1 });
}

function exactly(bucket: Bucket, key: string): Promise<Version[]> {
  return bucket.turns.take(key, () => bucket.versions(key));
}

export async function listObjects(bucket: Bucket, listing: Listing): Promise<Page<Listed>> {
  const items: Listed[] = [];
  for (const { key, facts } of await walk(bucket, listing)) {
    if (!facts) {
      items.push({ key });
      continue;
    }
    const newest = bucket.catalog.newest(key);
    const stored = !newest ? [] : describes(newest, facts) ? [newest] : bucket.catalog.versions(key);
    // An overwrite since the walk has taken the old file's record, and its ETag with it.
    const isStale = stored.length > 0 && !stored.some((one) => describes(one, facts));
    const now = isStale && !facts.isFolder ? currentOf(await exactly(bucket, key)) : undefined;
    const version = now ?? reconcile(stored, facts, false)[0];
    if (version) items.push({ key, version });
  }
  return pageOf(items, listing.limit);
}

/** `afterVersion`: start within the key `after`, past that version. */
export async function listVersions(bucket: Bucket, listing: Listing, afterVersion?: string): Promise<Page<Listed>> {
  const { prefix, delimiter, after, limit } = listing;
  const items: Listed[] = [];
  const add = (key: string, versions: Version[], from = 0): void => {
    for (const version of versions.slice(from, from + limit + 1))
      items.push({ key, version, isLatest: version === versions[0] });
  };
  const mayResume = after.startsWith(prefix) && !rolledUp(after, prefix, delimiter) && listing.folders.includes("");
  if (afterVersion !== undefined && mayResume) {
    const versions = await exactly(bucket, after);
    // A client that deletes as it lists has removed the marker's version, and all before it.
    add(after, versions, versions.findIndex(({ versionId }) => versionId === afterVersion) + 1);
  }

  const onDisk = new Map((await walk(bucket, listing)).map(({ key, facts }) => [key, facts]));
  const recorded = bucket.settings.versioning ? bucket.catalog.keys("versions", listing) : [].values();
  const counted = [...onDisk].filter(([, facts]) => !facts?.isFolder || facts.isEmpty);
  // Past this, the walk has not looked.
  const horizon = counted[limit]?.[0];
  const keys = new Set(onDisk.keys());
  let live = 0;
  for (const key of recorded) {
    if (horizon !== undefined && compareKeys(key, horizon) > 0) break;
    const isGroup = rolledUp(key, prefix, delimiter) !== undefined;
    if (!isGroup && !onDisk.has(key) && reconcile(bucket.catalog.versions(key), undefined, true).length === 0) continue;
    keys.add(key);
    if (!onDisk.has(key) && ++live > limit) break;
  }
  for (const key of [...keys].sort(compareKeys)) {
    if (items.length > limit) break;
    if (rolledUp(key, prefix, delimiter) !== undefined) {
      items.push({ key });
      continue;
    }
    const [stored, facts] = [bucket.catalog.versions(key), onDisk.get(key)];
    const agrees = !stored[0] || (facts ? describes(stored[0], facts) : stored[0].isMarker);
    add(key, agrees ? reconcile(stored, facts, bucket.isVersioned(key)) : await exactly(bucket, key));
  }
  return pageOf(items, limit);
}
