/** What a versioned bucket remembers of a key. */
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import { decodeKey } from "../../storage/s3/listing.ts";

export interface History {
  /** The newest version, or delete marker. */
  latest: string | undefined;
  versions: (string | undefined)[];
}

export async function historyOf(bucket: Bucket, path: string, signal: AbortSignal): Promise<History> {
  const { Bucket, Key } = bucket.object(path);
  const subject = `The versions of "${displayName(path)}" can't be listed`;
  const page = await bucket.endpoint.ask({ subject, signal }, (s3, options) =>
    s3.listObjectVersions({ Bucket, Prefix: Key, MaxKeys: 100, EncodingType: "url" }, options),
  );
  const own = [...(page.Versions ?? []), ...(page.DeleteMarkers ?? [])].filter(
    (version) => decodeKey(version.Key, page.EncodingType) === Key,
  );
  return { latest: own.find(({ IsLatest }) => IsLatest)?.VersionId, versions: own.map(({ VersionId }) => VersionId) };
}
