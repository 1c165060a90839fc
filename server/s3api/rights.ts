/**
 * Who may do what. A user's role and folders decide, as on the web page. Public prefixes add reads, and the ACLs of
 * created buckets add reads and writes while an admin allows them. Neither ever opens a bucket's settings.
 */
import { firstUser } from "../../contract/access.ts";
import { displayName } from "../../contract/names.ts";
import type { Bucket } from "../objects/bucket.ts";
import { S3Error } from "../objects/errors.ts";
import { pathOfKey } from "../objects/keys.ts";
import type { CannedAcl, Version } from "../objects/model.ts";
import { type Call, usernameOf } from "./call.ts";

/** A volume is shown as the first user's. */
export function ownerOf({ owner }: Bucket): string {
  return owner ?? firstUser;
}

export function denied({ caller }: Call, what: string): S3Error {
  const who = caller ? `This key of ${displayName(caller.permit.username)}` : "A request without a key";
  return new S3Error("AccessDenied", `${who} may not ${what}.${caller ? " Ask an admin." : ""}`);
}

function covers({ caller }: Call, bucket: Bucket, key: string): boolean {
  return caller?.permit.covers(bucket.location.info.id, pathOfKey(key)) ?? false;
}

function countsAcls({ services }: Call, bucket: Bucket): boolean {
  return bucket.owner !== null && services.settings.current.allowPublicAcls;
}

function aclLetsRead(call: Call, bucket: Bucket, acl: CannedAcl): boolean {
  const isMeant = acl.startsWith("public-") || (acl === "authenticated-read" && call.caller !== undefined);
  return isMeant && countsAcls(call, bucket);
}

/** Someone who put an object into another's open bucket. */
function isGuestWriter(call: Call, bucket: Bucket, { writer }: Version): boolean {
  return (
    writer !== null &&
    writer === usernameOf(call) &&
    bucket.settings.acl === "public-read-write" &&
    countsAcls(call, bucket)
  );
}

export function ownFolders({ caller }: Call, bucket: Bucket): string[] {
  return caller?.permit.foldersIn(bucket.location.info.id) ?? [];
}

/** The folders that the caller may list. `[""]` is all. */
export function requireList(call: Call): string[] {
  const { bucket } = call;
  const folders = aclLetsRead(call, bucket, bucket.settings.acl) ? [""] : ownFolders(call, bucket);
  if (folders.length === 0) throw denied(call, `list the bucket ${bucket.name}`);
  return folders;
}

function isPublic({ services }: Call, { name }: Bucket, key: string): boolean {
  return services.settings.current.publicPrefixes.some((prefix) => `${name}/${key}`.startsWith(prefix));
}

export interface Wanted {
  bucket: Bucket;
  key: string;
  versionId: string | undefined;
}

/**
 * What `find` finds, if the caller may read it. An object's own ACL is known only once it is found, and those who may
 * not list the bucket must not learn whether it is there.
 */
export async function readable<Found extends { version: Version } & Partial<AsyncDisposable>>(
  call: Call,
  { bucket, key, versionId }: Wanted,
  find: () => Promise<Found>,
): Promise<Found> {
  if (covers(call, bucket, key) || (versionId === undefined && isPublic(call, bucket, key))) return find();
  const refusal = denied(call, `read "${displayName(key)}"`);
  if (!countsAcls(call, bucket)) throw refusal;
  const mayList = aclLetsRead(call, bucket, bucket.settings.acl);
  const found = await find().catch((error: unknown) => Promise.reject(mayList ? error : refusal));
  const { version } = found;
  if (isGuestWriter(call, bucket, version)) return found;
  if (versionId === undefined && aclLetsRead(call, bucket, version.acl)) return found;
  await found[Symbol.asyncDispose]?.();
  throw refusal;
}

/** As `readable`, for what is recorded of an object besides its content: tags, ACL, locks. None of that is public. */
export async function knowable(call: Call, find: () => Promise<Version>): Promise<Version> {
  const { bucket, key } = call;
  if (covers(call, bucket, key)) return find();
  const version = countsAcls(call, bucket) ? await find().catch(() => undefined) : undefined;
  if (version && isGuestWriter(call, bucket, version)) return version;
  throw denied(call, `see the settings of "${displayName(key)}"`);
}

function requireEditor(call: Call): void {
  if (call.caller?.permit.hasRole("editor") === false) throw denied(call, "write, since it is read-only");
}

function requireWritable(call: Call, { name, location }: Bucket): void {
  requireEditor(call);
  if (location.info.writable) return;
  const why = location.info.role === "restored" ? "is a restore point, which is never written to" : "is read-only";
  throw new S3Error("AccessDenied", `The bucket ${name} ${why}.`);
}

/** For what no ACL allows: locking an object, changing its record, destroying a version. */
export function requireControl(call: Call, key = call.key): void {
  if (!covers(call, call.bucket, key)) throw denied(call, `change "${displayName(key)}"`);
  requireWritable(call, call.bucket);
}

export function requireWrite(call: Call, key = call.key): void {
  const { bucket } = call;
  if (bucket.settings.acl === "public-read-write" && countsAcls(call, bucket)) requireWritable(call, bucket);
  else requireControl(call, key);
}

export function requireMember(call: Call): void {
  if (ownFolders(call, call.bucket).length === 0) throw denied(call, `see the settings of ${call.bucket.name}`);
}

/** A volume's settings are the admins', and a created bucket's its owner's too. */
export function requireOwner(call: Call): void {
  const { bucket, caller } = call;
  const isOwner = bucket.owner === null ? caller?.permit.hasRole("admin") : covers(call, bucket, "");
  if (!isOwner) throw denied(call, `manage the bucket ${bucket.name}`);
  if (bucket.owner !== null && call.method !== "GET") requireWritable(call, bucket);
}

/** The name of the user, who may create buckets. */
export function requireFounder(call: Call): string {
  if (!call.caller) throw denied(call, "create a bucket");
  requireEditor(call);
  if (call.services.readOnly) throw new S3Error("AccessDenied", "This server is read-only.");
  return call.caller.permit.username;
}

/** `feature` is one that a volume lacks. */
export function requireCreated({ bucket }: Call, feature: string): void {
  if (bucket.owner !== null) return;
  throw new S3Error("NotImplemented", `The bucket ${bucket.name} is a volume. Only created buckets have ${feature}.`);
}
