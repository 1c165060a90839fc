/** Canned ACLs. A list of grants is taken only if it says what a canned one does. */
import { z } from "zod";
import type { Bucket } from "../../objects/bucket.ts";
import { S3Error } from "../../objects/errors.ts";
import { CannedAcl } from "../../objects/model.ts";
import { takeDocument } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { ownerOf, requireControl, requireMember, requireOwner } from "../rights.ts";
import { element, readXml, repeated, type XmlRecord } from "../xml.ts";
import { amendVersion, tellOfVersion } from "./version.ts";

const root = "AccessControlPolicy";
const groups = "http://acs.amazonaws.com/groups/global/";

const Grantee = element({ ID: z.string().optional(), URI: z.string().optional() });
const Policy = element({
  AccessControlList: element({ Grant: repeated(element({ Grantee, Permission: z.string() })) }),
});

type Grant = [grantee: string, permission: string];

export function ownerElement(bucket: Bucket, writer: string | null): XmlRecord {
  const name = writer ?? ownerOf(bucket);
  return { ID: name, DisplayName: name };
}

function grantsOf(acl: CannedAcl, bucket: Bucket, writer: string | null): Grant[] {
  const [everyone, owner] = [`${groups}AllUsers`, writer ?? ownerOf(bucket)];
  const toBucketOwner = (permission: string): Grant[] =>
    owner === ownerOf(bucket) ? [] : [[ownerOf(bucket), permission]];
  const others: Record<CannedAcl, Grant[]> = {
    private: [],
    "public-read": [[everyone, "READ"]],
    "public-read-write": [
      [everyone, "READ"],
      [everyone, "WRITE"],
    ],
    "authenticated-read": [[`${groups}AuthenticatedUsers`, "READ"]],
    "bucket-owner-read": toBucketOwner("READ"),
    "bucket-owner-full-control": toBucketOwner("FULL_CONTROL"),
  };
  return [...others[acl], [owner, "FULL_CONTROL"]];
}

function documentOf(acl: CannedAcl, bucket: Bucket, writer: string | null): Answer["document"] {
  const Grant = grantsOf(acl, bucket, writer).map(([who, Permission]) => ({
    Grantee: {
      "@xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
      ...(who.startsWith(groups)
        ? { "@xsi:type": "Group", URI: who }
        : { "@xsi:type": "CanonicalUser", ID: who, DisplayName: who }),
    },
    Permission,
  }));
  return [root, { Owner: ownerElement(bucket, writer), AccessControlList: { Grant } }];
}

/** Left out, `bucket` is one that is about to be created. */
export function aclIn({ services }: Call, headers: Headers, bucket?: Bucket): CannedAcl {
  const { data: acl } = CannedAcl.safeParse(headers["x-amz-acl"] || "private");
  if (!acl) throw new S3Error("InvalidArgument", `x-amz-acl must be one of ${CannedAcl.options.join(", ")}.`);
  if (!/^(public|authenticated)-/.test(acl)) return acl;
  if (bucket?.owner === null) {
    throw new S3Error(
      "NotImplemented",
      `The bucket ${bucket.name} is a volume. An admin can make a prefix of it public.`,
    );
  }
  if (services.settings.current.allowPublicAcls) return acl;
  throw new S3Error("AccessDenied", `The ACL ${acl} opens this to others. An admin can allow that in Settings.`);
}

function aclWanted(call: Call, document: Buffer, writer: string | null): CannedAcl {
  const { bucket, headers } = call;
  if ((document.length === 0) === (headers["x-amz-acl"] === undefined)) {
    throw new S3Error("InvalidRequest", "Send either x-amz-acl or an AccessControlPolicy.");
  }
  if (document.length === 0) return aclIn(call, headers, bucket);
  const given = readXml(document, root, Policy).AccessControlList.Grant;
  const textOf = (grants: Grant[]): string => JSON.stringify(grants.toSorted());
  const wanted = textOf(given.map(({ Grantee: { ID, URI }, Permission }) => [URI ?? ID ?? "", Permission]));
  // A client that copies an object sends the source's grants, which name whoever wrote that.
  const owners = [writer, ...given.flatMap(({ Grantee: { ID } }) => (ID === ownerOf(bucket) ? [ID] : []))];
  const acl = CannedAcl.options.find((one) => owners.some((owner) => textOf(grantsOf(one, bucket, owner)) === wanted));
  if (!acl) throw new S3Error("NotImplemented", "Salvor has only canned ACLs. Send x-amz-acl.");
  return aclIn(call, { "x-amz-acl": acl }, bucket);
}

export function getBucketAcl(call: Call): Answer {
  requireMember(call);
  return { document: documentOf(call.bucket.settings.acl, call.bucket, null) };
}

export async function putBucketAcl(call: Call): Promise<Answer> {
  requireOwner(call);
  await call.configure({ acl: aclWanted(call, await takeDocument(call), null) });
  return {};
}

export function getObjectAcl(call: Call): Promise<Answer> {
  return tellOfVersion(call, ({ acl, writer }) => documentOf(acl, call.bucket, writer));
}

export async function putObjectAcl(call: Call): Promise<Answer> {
  requireControl(call);
  const document = await takeDocument(call);
  return amendVersion(call, ({ writer }) => ({ acl: aclWanted(call, document, writer) }));
}
