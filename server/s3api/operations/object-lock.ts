import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import { isFolderKey } from "../../objects/keys.ts";
import { requireChangeable } from "../../objects/locks.ts";
import { type Description, type Retention, RetentionMode } from "../../objects/model.ts";
import { takeXml } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { requireControl, requireCreated, requireMember, requireOwner } from "../rights.ts";
import { element, XmlInteger } from "../xml.ts";
import { amendVersion, tellOfVersion } from "./version.ts";

const maxYears = 100;
const Time = z.iso.datetime({ offset: true }).transform(Date.parse);
const Hold = z.enum(["ON", "OFF"]).transform((status) => status === "ON");

const Period = element({ Mode: RetentionMode, Days: XmlInteger.optional(), Years: XmlInteger.optional() }).refine(
  ({ Days, Years }) => (Days === undefined) !== (Years === undefined),
  "expected either Days or Years",
);
const Configuration = element({
  ObjectLockEnabled: z.literal("Enabled"),
  Rule: element({ DefaultRetention: Period }).optional(),
});

function requireLocking({ bucket }: Call): void {
  if (!bucket.settings.lock) throw new S3Error("InvalidRequest", `The bucket ${bucket.name} has no object lock.`);
}

function retentionOf(mode: Retention["mode"] | undefined, until: number | undefined): Retention | undefined {
  if (mode === undefined && until === undefined) return undefined;
  if (mode !== undefined && until !== undefined && until > Date.now()) return { mode, until };
  throw new S3Error("InvalidArgument", "A retention needs both a mode and a date, which must lie ahead.");
}

export function bypassesGovernance({ headers }: Call): boolean {
  return headers["x-amz-bypass-governance-retention"]?.toLowerCase() === "true";
}

function requireLockable(key: string): void {
  if (isFolderKey(key))
    throw new S3Error("InvalidRequest", "A key that ends with a slash is a folder, which has no lock.");
}

export function locksIn(call: Call, key: string, headers: Headers): Pick<Description, "retention" | "hold"> {
  const stated = ["mode", "retain-until-date", "legal-hold"].map((name) => headers[`x-amz-object-lock-${name}`]);
  if (stated.every((value) => value === undefined)) return {};
  requireControl(call, key);
  requireLocking(call);
  requireLockable(key);
  const { data } = z.tuple([RetentionMode.optional(), Time.optional(), Hold.optional()]).safeParse(stated);
  if (data) return { retention: retentionOf(data[0], data[1]), hold: data[2] };
  const message = "A lock's mode is GOVERNANCE or COMPLIANCE, its date is in ISO 8601, and a legal hold is ON or OFF.";
  throw new S3Error("InvalidArgument", message);
}

export function lockHeaders({ retention, hold }: Description): Headers {
  return {
    "x-amz-object-lock-mode": retention?.mode,
    "x-amz-object-lock-retain-until-date": retention && new Date(retention.until).toISOString(),
    "x-amz-object-lock-legal-hold": hold === undefined ? undefined : hold ? "ON" : "OFF",
  };
}

export function getLockConfiguration(call: Call): Answer {
  requireMember(call);
  const { lock } = call.bucket.settings;
  if (!lock) throw new S3Error("ObjectLockConfigurationNotFoundError", "The bucket has no object lock.");
  const Rule = lock.mode && { DefaultRetention: { Mode: lock.mode, Days: lock.days, Years: lock.years } };
  return { document: ["ObjectLockConfiguration", { ObjectLockEnabled: "Enabled", Rule }] };
}

export async function putLockConfiguration(call: Call): Promise<Answer> {
  requireOwner(call);
  requireCreated(call, "object lock");
  const period = (await takeXml(call, "ObjectLockConfiguration", Configuration)).Rule?.DefaultRetention;
  if (call.bucket.settings.versioning !== "Enabled") {
    throw new S3Error("InvalidBucketState", "Object lock needs versioning. Enable that first.");
  }
  const days = period?.Days ?? (period?.Years ?? 1) * 365;
  if (days < 1 || days > maxYears * 365) {
    throw new S3Error("InvalidRetentionPeriod", `A default retention lasts from one day to ${maxYears} years.`);
  }
  await call.configure({ lock: { mode: period?.Mode, days: period?.Days, years: period?.Years } });
  return {};
}

const unset = (what: string): S3Error => new S3Error("NoSuchObjectLockConfiguration", `The object has no ${what}.`);

export function getRetention(call: Call): Promise<Answer> {
  requireMember(call);
  requireLocking(call);
  return tellOfVersion(call, ({ retention }) => {
    if (!retention) throw unset("retention");
    return ["Retention", { Mode: retention.mode, RetainUntilDate: new Date(retention.until).toISOString() }];
  });
}

export async function putRetention(call: Call): Promise<Answer> {
  requireControl(call);
  requireLocking(call);
  requireLockable(call.key);
  const schema = element({ Mode: RetentionMode.optional(), RetainUntilDate: Time.optional() });
  const { Mode, RetainUntilDate } = await takeXml(call, ["Retention", "ObjectLockRetention"], schema);
  const retention = retentionOf(Mode, RetainUntilDate);
  return amendVersion(call, (version) => {
    requireChangeable(version.retention, retention, bypassesGovernance(call));
    return { retention };
  });
}

export function getLegalHold(call: Call): Promise<Answer> {
  requireMember(call);
  requireLocking(call);
  return tellOfVersion(call, ({ hold }) => {
    if (hold === undefined) throw unset("legal hold");
    return ["LegalHold", { Status: hold ? "ON" : "OFF" }];
  });
}

export async function putLegalHold(call: Call): Promise<Answer> {
  requireControl(call);
  requireLocking(call);
  requireLockable(call.key);
  const { Status: hold } = await takeXml(call, ["LegalHold", "ObjectLockLegalHold"], element({ Status: Hold }));
  return amendVersion(call, () => ({ hold }));
}
