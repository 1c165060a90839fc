import { encodeQueryValue, isWithin, nameFromBytes, nameToBytes } from "../../../contract/names.ts";
import { S3Error } from "../../objects/errors.ts";
import { pathOfKey } from "../../objects/keys.ts";
import { type Listed, type Listing, listObjects, listVersions, type Page } from "../../objects/listing.ts";
import type { Version } from "../../objects/model.ts";
import { listUploads } from "../../objects/multipart.ts";
import type { Answer, Call } from "../call.ts";
import { wholeNumber } from "../request.ts";
import { requireList } from "../rights.ts";
import type { XmlRecord } from "../xml.ts";
import { ownerElement } from "./acl.ts";

const maxPage = 1000;

export function pageSize(name: string, text: string | undefined): number {
  return Math.min(wholeNumber(name, text) ?? maxPage, maxPage);
}

/** What the four listings share. */
class Lister {
  readonly range: Omit<Listing, "folders">;
  readonly #call: Call;
  readonly #isEncoded: boolean;

  constructor(call: Call, after: string | undefined, limitName = "max-keys") {
    const { query } = call;
    const [prefix, delimiter, encoding] = ["prefix", "delimiter", "encoding-type"].map((name) => query.get(name) ?? "");
    if (encoding && encoding !== "url") throw new S3Error("InvalidArgument", 'encoding-type must be "url".');
    const limit = pageSize(limitName, query.get(limitName));
    this.range = { prefix: prefix ?? "", delimiter: delimiter ?? "", after: after ?? "", limit };
    this.#call = call;
    this.#isEncoded = Boolean(encoding);
  }

  show(key: string | undefined): string | undefined {
    return this.#isEncoded && key ? encodeQueryValue(key) : key;
  }

  head({ isTruncated }: Page<unknown>): XmlRecord {
    const { prefix, delimiter } = this.range;
    return {
      Prefix: this.show(prefix),
      Delimiter: this.show(delimiter || undefined),
      EncodingType: this.#isEncoded ? "url" : undefined,
      IsTruncated: isTruncated,
    };
  }

  groups(items: { key: string }[]): XmlRecord[] {
    return items.map(({ key }) => ({ Prefix: this.show(key) }));
  }

  object(key: string, version: Version, withOwner: boolean): XmlRecord {
    const { modified, etag, size, checksum, writer, isMarker } = version;
    const Owner = withOwner ? ownerElement(this.#call.bucket, writer) : undefined;
    const common = { Key: this.show(key), LastModified: new Date(modified).toISOString(), Owner };
    if (isMarker) return common;
    const sums = { ChecksumAlgorithm: checksum?.algorithm, ChecksumType: checksum?.type };
    return { ...common, ETag: etag, ...sums, Size: size, StorageClass: "STANDARD" };
  }

  objects(page: Page<Listed>, withOwner: boolean): XmlRecord {
    return {
      Name: this.#call.bucketName,
      ...this.head(page),
      MaxKeys: this.range.limit,
      Contents: page.items.map(({ key, version }) => version && this.object(key, version, withOwner)),
      CommonPrefixes: this.groups(page.items.filter(({ version }) => !version)),
    };
  }
}

function lastOf<Item>({ items, isTruncated }: Page<Item>): Item | undefined {
  return isTruncated ? items.at(-1) : undefined;
}

export async function listV1(call: Call): Promise<Answer> {
  const lister = new Lister(call, call.query.get("marker"));
  const page = await listObjects(call.bucket, { ...lister.range, folders: requireList(call) });
  const markers = { Marker: lister.show(lister.range.after), NextMarker: lister.show(lastOf(page)?.key) };
  return { document: ["ListBucketResult", { ...markers, ...lister.objects(page, true) }] };
}

const toToken = (key: string): string => Buffer.from(nameToBytes(key)).toString("base64url");

function fromToken(token: string): string {
  const key = nameFromBytes(Buffer.from(token, "base64url"));
  if (toToken(key) === token) return key;
  throw new S3Error("InvalidArgument", "The continuation token is not one of this server's. List from the start.");
}

export async function listV2(call: Call): Promise<Answer> {
  const { query } = call;
  const token = query.get("continuation-token");
  const lister = new Lister(call, token ? fromToken(token) : query.get("start-after"));
  const page = await listObjects(call.bucket, { ...lister.range, folders: requireList(call) });
  const last = lastOf(page);
  const position = {
    KeyCount: page.items.length,
    StartAfter: lister.show(query.get("start-after")),
    ContinuationToken: token,
    NextContinuationToken: last && toToken(last.key),
  };
  return {
    document: ["ListBucketResult", { ...position, ...lister.objects(page, query.get("fetch-owner") === "true") }],
  };
}

export async function listObjectVersions(call: Call): Promise<Answer> {
  const { query } = call;
  const afterVersion = query.get("version-id-marker") || undefined;
  const lister = new Lister(call, query.get("key-marker"));
  if (afterVersion && !lister.range.after)
    throw new S3Error("InvalidArgument", "version-id-marker needs a key-marker.");
  const page = await listVersions(call.bucket, { ...lister.range, folders: requireList(call) }, afterVersion);
  const last = lastOf(page);
  const entries = page.items.map(({ key, version, isLatest }) => {
    const entry = version && { ...lister.object(key, version, true), VersionId: version.versionId, IsLatest: isLatest };
    return { [version?.isMarker ? "DeleteMarker" : "Version"]: entry };
  });
  const content = {
    Name: call.bucketName,
    ...lister.head(page),
    MaxKeys: lister.range.limit,
    KeyMarker: lister.show(lister.range.after),
    VersionIdMarker: afterVersion ?? "",
    NextKeyMarker: lister.show(last?.key),
    NextVersionIdMarker: last?.version?.versionId,
    "": entries,
    CommonPrefixes: lister.groups(page.items.filter(({ version }) => !version)),
  };
  return { document: ["ListVersionsResult", content] };
}

export function listMultipartUploads(call: Call): Answer {
  const { query, bucket } = call;
  const folders = requireList(call);
  const afterId = query.get("upload-id-marker") || undefined;
  const lister = new Lister(call, query.get("key-marker"), "max-uploads");
  const mayShow = (key: string): boolean => folders.some((folder) => isWithin(pathOfKey(key), folder));
  const page = listUploads(bucket, { ...lister.range, afterId, mayShow });
  const last = lastOf(page);
  const content = {
    Bucket: bucket.name,
    ...lister.head(page),
    MaxUploads: lister.range.limit,
    KeyMarker: lister.show(lister.range.after),
    UploadIdMarker: afterId ?? "",
    NextKeyMarker: lister.show(last?.key),
    NextUploadIdMarker: last?.upload?.id,
    Upload: page.items.map(({ key, upload }) => {
      if (!upload) return undefined;
      const Owner = ownerElement(bucket, upload.description.writer);
      const more = { StorageClass: "STANDARD", Initiated: new Date(upload.initiated).toISOString() };
      const sums = { ChecksumAlgorithm: upload.checksum?.algorithm, ChecksumType: upload.checksum?.type };
      return { Key: lister.show(key), UploadId: upload.id, Initiator: Owner, Owner, ...more, ...sums };
    }),
    CommonPrefixes: lister.groups(page.items.filter(({ upload }) => !upload)),
  };
  return { document: ["ListMultipartUploadsResult", content] };
}
