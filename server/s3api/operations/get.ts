import mime from "mime";
import { baseName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import { S3Error } from "../../objects/errors.ts";
import { isFolderKey } from "../../objects/keys.ts";
import type { Checksum, Version } from "../../objects/model.ts";
import { openObject } from "../../objects/reading.ts";
import { sendChunks } from "../../serving/chunks.ts";
import { type ByteRange, isChangedSince, rangeOf } from "../../serving/conditions.ts";
import { contentDisposition, policyFor } from "../../serving/file-headers.ts";
import { setHeaders } from "../answer.ts";
import { checksumHeaders } from "../body/checksums.ts";
import type { Answer, Call } from "../call.ts";
import { type Headers, toHeaderValue, wholeNumber } from "../request.ts";
import { readable } from "../rights.ts";
import { overrides } from "../subresources.ts";
import { isAmong, latestHeaders, unmet } from "./description.ts";
import { maxParts } from "./multipart.ts";
import { lockHeaders } from "./object-lock.ts";
import { versionHeader, wantedBy } from "./version.ts";

/** For an anonymous read of an object that has no Cache-Control of its own. */
const publicCaching = "public, max-age=300";

/** Throws if the object is not as expected. True if the client's copy is current. A copy's headers have a prefix. */
export function isCurrent(headers: Headers, { etag, modified }: Version, prefix = ""): boolean {
  const [match, noneMatch] = [headers[`${prefix}if-match`], headers[`${prefix}if-none-match`]];
  const since = (name: string): boolean | undefined => {
    const time = headers[prefix + name];
    return time === undefined ? undefined : isChangedSince(time, new Date(modified).toISOString());
  };
  if (match !== undefined && !isAmong(etag, match)) throw unmet(`${prefix}if-match`);
  if (match === undefined && since("if-unmodified-since")) throw unmet(`${prefix}if-unmodified-since`);
  return noneMatch === undefined ? since("if-modified-since") === false : isAmong(etag, noneMatch);
}

interface Piece {
  /** Undefined for all of it. */
  range: ByteRange | undefined;
  checksum: Checksum | undefined;
}

function partOf({ parts, checksum }: Version, number: number): Piece {
  if (!parts && number === 1) return { range: undefined, checksum };
  const part = parts?.[number - 1];
  if (!parts || !part) throw new S3Error("InvalidPartNumber", `The object has ${counted(parts?.length ?? 1, "part")}.`);
  const start = parts.slice(0, number - 1).reduce((sum, { size }) => sum + size, 0);
  return {
    range: { start, end: start + part.size - 1 },
    checksum: checksum && part.checksum !== undefined ? { ...checksum, value: part.checksum } : undefined,
  };
}

function pieceOf({ headers, query }: Call, version: Version): Piece {
  const { size, etag, checksum } = version;
  const number = wholeNumber("partNumber", query.get("partNumber"), 1, maxParts);
  if (number !== undefined && headers.range) throw new S3Error("InvalidRequest", "Send Range or partNumber, not both.");
  if (number !== undefined) return partOf(version, number);
  const range = rangeOf(headers, size, etag);
  if (range !== "unsatisfiable") return { range, checksum: range ? undefined : checksum };
  const message = `The object has ${counted(size, "byte")}. Ask for a range inside it.`;
  throw new S3Error("InvalidRange", message, { "content-range": `bytes */${size}` });
}

function presentation({ key, query, caller }: Call, version: Version): Headers {
  const guessed = isFolderKey(key) ? "application/x-directory" : key.includes(".") && mime.getType(key);
  const headers: Headers = { "content-type": guessed || "application/octet-stream", ...version.headers };
  if (!caller) headers["cache-control"] ??= publicCaching;
  for (const name of overrides) {
    const value = query.get(`response-${name}`);
    if (value === undefined) continue;
    if (!caller) throw new S3Error("InvalidRequest", `Only a signed request may set response-${name}.`);
    headers[name] = toHeaderValue(name, value);
  }
  if (query.get("download") === "1") headers["content-disposition"] = contentDisposition("attachment", baseName(key));
  // Browsers share cookies between ports, so a stored page must not run beside the web page's session.
  headers["content-security-policy"] = policyFor(headers["content-type"]);
  headers["x-content-type-options"] = "nosniff";
  return headers;
}

/** GET and HEAD. */
export async function getObject(call: Call): Promise<Answer | undefined> {
  const { headers, query, response, method } = call;
  const wanted = wantedBy(call);
  const { bucket, key, versionId } = wanted;
  await using object = await readable(call, wanted, () => openObject(bucket, key, versionId));
  const { version } = object;
  const { etag, size, tags, parts } = version;
  const shown = presentation(call, version);
  const validators = { etag, "last-modified": new Date(version.modified).toUTCString() };
  if (isCurrent(headers, version)) {
    return { status: 304, headers: { ...validators, "cache-control": shown["cache-control"], expires: shown.expires } };
  }
  const { range, checksum } = pieceOf(call, version);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  const isPartial = range !== undefined && end >= start;
  setHeaders(response, shown);
  setHeaders(response, validators);
  setHeaders(response, (versionId === undefined ? latestHeaders : versionHeader)(bucket, key, version));
  if (headers["x-amz-checksum-mode"] === "ENABLED") setHeaders(response, checksumHeaders(checksum));
  setHeaders(response, lockHeaders(version));
  setHeaders(response, {
    "accept-ranges": "bytes",
    "content-range": isPartial ? `bytes ${start}-${end}/${size}` : undefined,
    "x-amz-mp-parts-count": query.has("partNumber") ? parts?.length.toString() : undefined,
    "x-amz-tagging-count": tags.length > 0 ? String(tags.length) : undefined,
    // After Content-Disposition: Node encodes that one anew if it knows the length by then.
    "content-length": String(end - start + 1),
  });
  response.writeHead(isPartial ? 206 : 200);
  if (method === "GET") call.audit("read");
  if (method !== "GET") response.end();
  else if (object.bytes) response.end(object.bytes.subarray(start, end + 1));
  else await sendChunks(response, object.read(start, end));
  return undefined;
}
