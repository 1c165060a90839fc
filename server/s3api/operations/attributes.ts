import { S3Error } from "../../objects/errors.ts";
import type { Version } from "../../objects/model.ts";
import { findVersion } from "../../objects/reading.ts";
import { checksumElement } from "../body/checksums.ts";
import type { Answer, Call } from "../call.ts";
import { type Headers, wholeNumber } from "../request.ts";
import { readable } from "../rights.ts";
import type { XmlRecord, XmlValue } from "../xml.ts";
import { pageSize } from "./listing.ts";
import { versionHeader, wantedBy } from "./version.ts";

function partsOf({ parts, checksum }: Version, headers: Headers): XmlRecord | undefined {
  const limit = pageSize("x-amz-max-parts", headers["x-amz-max-parts"]);
  const after = wholeNumber("x-amz-part-number-marker", headers["x-amz-part-number-marker"]) ?? 0;
  if (!parts) return undefined;
  const rest = parts.filter(({ number }) => number > after);
  const page = rest.slice(0, limit);
  return {
    PartsCount: parts.length,
    PartNumberMarker: after,
    NextPartNumberMarker: page.at(-1)?.number,
    MaxParts: limit,
    IsTruncated: rest.length > limit,
    Part: page.map(({ number, size, checksum: value }) => ({
      PartNumber: number,
      Size: size,
      ...checksumElement(checksum && value !== undefined ? { ...checksum, value } : undefined),
    })),
  };
}

export async function getObjectAttributes(call: Call): Promise<Answer> {
  const wanted = wantedBy(call);
  const { bucket, key, versionId } = wanted;
  const { version } = await readable(call, wanted, async () => ({
    version: await findVersion(bucket, key, versionId),
  }));
  const { checksum, etag, size, modified } = version;
  const all: Record<string, XmlValue> = {
    ETag: etag.slice(1, -1),
    // Here S3 leaves out the count of parts.
    Checksum: checksum && {
      ...checksumElement({ ...checksum, value: checksum.value.replace(/-\d+$/, "") }),
      ChecksumType: checksum.type,
    },
    ObjectParts: partsOf(version, call.headers),
    StorageClass: "STANDARD",
    ObjectSize: size,
  };
  const names = (call.headers["x-amz-object-attributes"] ?? "").split(",").map((name) => name.trim());
  if (!names.every((name) => Object.hasOwn(all, name))) {
    throw new S3Error("InvalidArgument", `x-amz-object-attributes must name some of ${Object.keys(all).join(", ")}.`);
  }
  return {
    headers: { "last-modified": new Date(modified).toUTCString(), ...versionHeader(bucket, key, version) },
    document: ["GetObjectAttributesResponse", Object.fromEntries(names.map((name) => [name, all[name]]))],
  };
}
