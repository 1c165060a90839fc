/** Between an object's record and the headers that tell of it. */
import { encodeQueryValue } from "../../../contract/names.ts";
import type { Bucket, Condition } from "../../objects/bucket.ts";
import { S3Error } from "../../objects/errors.ts";
import { nullVersion } from "../../objects/history.ts";
import { requireStorable } from "../../objects/keys.ts";
import { expiryOf } from "../../objects/lifecycle.ts";
import type { Description, Version } from "../../objects/model.ts";
import { type Call, usernameOf } from "../call.ts";
import type { Headers } from "../request.ts";
import { requireWrite } from "../rights.ts";
import { overrides } from "../subresources.ts";
import { aclIn } from "./acl.ts";
import { locksIn } from "./object-lock.ts";
import { tagsIn } from "./tagging.ts";
import { versionHeader } from "./version.ts";

const maxMetadataBytes = 2048;
const maxStoredBytes = 8192;
const metadataPrefix = "x-amz-meta-";

function withoutChunking(encodings: string): string {
  return encodings
    .split(",")
    .filter((one) => one.trim().toLowerCase() !== "aws-chunked")
    .join()
    .trim();
}

function storedHeaders(headers: Headers): Record<string, string> {
  const stored: Record<string, string> = {};
  let metadataBytes = 0;
  for (const [name, value = ""] of Object.entries(headers)) {
    if (name.startsWith(metadataPrefix)) metadataBytes += name.length - metadataPrefix.length + value.length;
    else if (!overrides.includes(name)) continue;
    const kept = name === "content-encoding" ? withoutChunking(value) : value;
    if (kept !== "" || name.startsWith(metadataPrefix)) stored[name] = kept;
  }
  if (metadataBytes <= maxMetadataBytes && Object.values(stored).join("").length <= maxStoredBytes) return stored;
  const limits = `${maxMetadataBytes} bytes of metadata, and ${maxStoredBytes} with its other headers`;
  throw new S3Error("MetadataTooLarge", `An object may have ${limits}. Send less.`);
}

/** Checks that the caller may write such an object at this key. */
export function describeNew(call: Call, key = call.key, headers = call.headers): Description {
  requireWrite(call, key);
  requireStorable(key, call.bucket.location.root.isNfs);
  if ((headers["x-amz-storage-class"] ?? "STANDARD") !== "STANDARD") {
    throw new S3Error("NotImplemented", "The only storage class here is STANDARD.");
  }
  return {
    headers: storedHeaders(headers),
    tags: tagsIn(headers),
    acl: aclIn(call, headers, call.bucket),
    writer: usernameOf(call),
    ...locksIn(call, key, headers),
  };
}

/** For the answer to a write or a read of the latest version. */
export function latestHeaders(bucket: Bucket, key: string, version: Version): Headers {
  const expiry = bucket.settings.lifecycle && expiryOf(bucket.settings.lifecycle, key, version);
  const expiration =
    expiry && `expiry-date="${new Date(expiry.time).toUTCString()}", rule-id="${encodeQueryValue(expiry.rule)}"`;
  const isNamed = version.versionId !== nullVersion || bucket.settings.versioning === "Enabled";
  return { ...(isNamed && versionHeader(bucket, key, version)), "x-amz-expiration": expiration };
}

/** S3 takes an ETag with or without its quotes. */
export function isAmong(etag: string, list: string): boolean {
  return list.split(",").some((one) => ["*", etag, etag.slice(1, -1), `W/${etag}`].includes(one.trim()));
}

export function unmet(header: string): S3Error {
  return new S3Error("PreconditionFailed", `The object does not meet the condition ${header}.`);
}

export function writeCondition({ "if-match": match, "if-none-match": noneMatch }: Headers): Condition {
  return (current) => {
    if (match !== undefined && !current) throw new S3Error("NoSuchKey", "There is no object for If-Match to match.");
    if (current && match !== undefined && !isAmong(current.etag, match)) throw unmet("If-Match");
    if (current && noneMatch !== undefined && isAmong(current.etag, noneMatch)) throw unmet("If-None-Match");
  };
}
