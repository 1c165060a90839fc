import pLimit from "p-limit";
import { z } from "zod";
import type { Condition } from "../../objects/bucket.ts";
import { isFolderKey } from "../../objects/keys.ts";
import type { Version } from "../../objects/model.ts";
import { forClient } from "../answer.ts";
import { takeXml } from "../body/content.ts";
import { type Answer, type Call, usernameOf } from "../call.ts";
import { wholeNumber } from "../request.ts";
import { requireControl, requireList, requireWrite } from "../rights.ts";
import { element, repeated, XmlBoolean, XmlInteger, type XmlRecord } from "../xml.ts";
import { isAmong, unmet } from "./description.ts";
import { bypassesGovernance } from "./object-lock.ts";
import { checkedVersionId, versionHeader } from "./version.ts";

const maxKeys = 1000;

const Doomed = element({
  Key: z.string().min(1),
  VersionId: z.string().optional(),
  ETag: z.string().optional(),
  LastModifiedTime: z.string().optional(),
  Size: XmlInteger.optional(),
});
type Doomed = z.infer<typeof Doomed>;

const Delete = element({
  Object: repeated(Doomed).refine(({ length }) => length > 0 && length <= maxKeys, `expected 1 to ${maxKeys} of them`),
  Quiet: XmlBoolean.default(false),
});

/** What is gone already meets every condition, so that a delete can be repeated. */
function conditionOf({ ETag, LastModifiedTime, Size }: Doomed): Condition | undefined {
  if ((ETag ?? LastModifiedTime ?? Size) === undefined) return undefined;
  const seconds = (time: number): number => Math.floor(time / 1000);
  return (version) => {
    if (!version) return;
    if (ETag !== undefined && !isAmong(version.etag, ETag)) throw unmet("on its ETag");
    if (Size !== undefined && Size !== version.size) throw unmet("on its size");
    if (LastModifiedTime === undefined || seconds(Date.parse(LastModifiedTime)) === seconds(version.modified)) return;
    throw unmet("on its time");
  };
}

async function remove(call: Call, doomed: Doomed): Promise<Version | undefined> {
  const { Key: key, VersionId } = doomed;
  const versionId = checkedVersionId(VersionId);
  (versionId === undefined ? requireWrite : requireControl)(call, key);
  const removal = { key, versionId, username: usernameOf(call), bypassesGovernance: bypassesGovernance(call) };
  const version = await call.bucket.remove({ ...removal, condition: conditionOf(doomed), signal: call.signal });
  if (version) call.audit("delete", key);
  return version;
}

export async function deleteObject(call: Call): Promise<Answer> {
  const { key, query, headers } = call;
  const version = await remove(call, {
    Key: key,
    VersionId: query.get("versionId"),
    ETag: headers["if-match"],
    LastModifiedTime: headers["x-amz-if-match-last-modified-time"],
    Size: wholeNumber("x-amz-if-match-size", headers["x-amz-if-match-size"], 0, Number.MAX_SAFE_INTEGER),
  });
  const marker = { "x-amz-delete-marker": version?.isMarker ? "true" : undefined };
  return { status: 204, headers: version && { ...versionHeader(call.bucket, key, version), ...marker } };
}

export async function deleteObjects(call: Call): Promise<Answer> {
  requireList(call);
  const { Object: all, Quiet } = await takeXml(call, "Delete", Delete);
  const [deleted, failed]: [XmlRecord[], XmlRecord[]] = [[], []];
  const faults: unknown[] = [];
  async function attempt(doomed: Doomed): Promise<void> {
    const { Key, VersionId } = doomed;
    try {
      const version = await remove(call, doomed);
      const marker = version?.isMarker && { DeleteMarker: true, DeleteMarkerVersionId: version.versionId };
      deleted.push({ Key, VersionId, ...marker });
    } catch (error) {
      const known = forClient(error, Key);
      if (known) failed.push({ Key, VersionId, Code: known.code, Message: known.message });
      else faults.push(error);
    }
  }
  // A volume makes one job of what comes together. In a created bucket, each delete holds a descriptor.
  const limit = pLimit(call.bucket.owner === null ? maxKeys : 16);
  const depthOf = ({ Key }: Doomed): number => (isFolderKey(Key) ? Key.split("/").length : Number.MAX_SAFE_INTEGER);
  // Files first, and then folders from the inside out, since a folder goes only when it is empty.
  for (const [, group] of [...Map.groupBy(all, depthOf)].sort(([one], [other]) => other - one))
    await limit.map(group, attempt);
  if (faults.length > 0) throw faults[0];
  return { document: ["DeleteResult", { Deleted: Quiet ? [] : deleted, Error: failed }] };
}
