import { randomUUID } from "node:crypto";
import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import { dayMilliseconds } from "../../objects/locks.ts";
import type { LifecycleRule } from "../../objects/model.ts";
import { takeXml } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import { requireCreated, requireMember, requireOwner } from "../rights.ts";
import { element, only, repeated, XmlBoolean, XmlInteger, type XmlRecord } from "../xml.ts";
import { TagElement, toTagElements } from "./tagging.ts";

const root = "LifecycleConfiguration";
const maxRules = 1000;
const maxDays = 365_000;

const criteria = {
  Prefix: z.string().optional(),
  Tag: repeated(TagElement),
  ObjectSizeGreaterThan: XmlInteger.optional(),
  ObjectSizeLessThan: XmlInteger.optional(),
};

/** An element that is not known would be dropped, and the rule would then delete more than was meant. */
const Rule = only({
  ID: z.string().optional(),
  Status: z.enum(["Enabled", "Disabled"]),
  Prefix: z.string().optional(),
  Filter: only({ ...criteria, And: only(criteria).optional() }).optional(),
  Expiration: only({
    Days: XmlInteger.optional(),
    Date: z.iso.datetime({ offset: true }).transform(Date.parse).optional(),
    ExpiredObjectDeleteMarker: XmlBoolean.optional(),
  }).optional(),
  NoncurrentVersionExpiration: only({
    NoncurrentDays: XmlInteger,
    NewerNoncurrentVersions: XmlInteger.optional(),
  }).optional(),
  AbortIncompleteMultipartUpload: only({ DaysAfterInitiation: XmlInteger }).optional(),
  Transition: z.unknown().optional(),
  NoncurrentVersionTransition: z.unknown().optional(),
});

function invalid(rule: string): S3Error {
  return new S3Error("InvalidArgument", `The lifecycle rules are not valid: ${rule}.`);
}

function toRule(given: z.infer<typeof Rule>): LifecycleRule {
  const { Filter, Expiration, NoncurrentVersionExpiration: earlier } = given;
  if (given.Transition !== undefined || given.NoncurrentVersionTransition !== undefined) {
    throw new S3Error("NotImplemented", "Salvor has one storage class, so a rule can't have a transition.");
  }
  const filters = [Filter, Filter?.And];
  const once = <Value>(values: (Value | undefined)[]): Value | undefined => {
    const [value, ...more] = values.filter((one) => one !== undefined);
    if (more.length > 0) throw invalid("a rule has one prefix, and one of each size, at most");
    return value;
  };
  return {
    id: given.ID || randomUUID(),
    enabled: given.Status === "Enabled",
    isOldStyle: given.Prefix !== undefined && !Filter,
    prefix: once([given.Prefix, ...filters.map((one) => one?.Prefix)]),
    tags: filters.flatMap((one) => one?.Tag ?? []),
    largerThan: once(filters.map((one) => one?.ObjectSizeGreaterThan)),
    smallerThan: once(filters.map((one) => one?.ObjectSizeLessThan)),
    days: Expiration?.Days,
    date: Expiration?.Date,
    dropsLoneMarkers: Expiration?.ExpiredObjectDeleteMarker,
    noncurrentDays: earlier?.NoncurrentDays,
    newerKept: earlier?.NewerNoncurrentVersions,
    uploadDays: given.AbortIncompleteMultipartUpload?.DaysAfterInitiation,
  };
}

function check(rule: LifecycleRule): LifecycleRule {
  const { id, days, date, dropsLoneMarkers, noncurrentDays, newerKept, uploadDays, tags, largerThan, smallerThan } =
    rule;
  const given = (...values: unknown[]): number => values.filter((value) => value !== undefined).length;
  if (id.length > 255) throw invalid("an ID has at most 255 characters");
  if ([days, noncurrentDays, newerKept, uploadDays].some((count = 1) => count < 1 || count > maxDays)) {
    throw invalid(`days and versions are counted from 1 to ${maxDays}`);
  }
  if ((date ?? 0) % dayMilliseconds !== 0) throw invalid("a date must be a midnight in UTC");
  if (given(days, date, dropsLoneMarkers || undefined) > 1)
    throw invalid("an Expiration has one of its three elements");
  if (given(days, date, dropsLoneMarkers, noncurrentDays, uploadDays) === 0) throw invalid("a rule needs an action");
  if (uploadDays !== undefined && tags.length + given(largerThan, smallerThan) > 0) {
    throw invalid("unfinished uploads can be chosen by prefix alone");
  }
  return rule;
}

function toElement(rule: LifecycleRule): XmlRecord {
  const { prefix, tags, largerThan, smallerThan, days, date, dropsLoneMarkers, noncurrentDays, uploadDays } = rule;
  const filter = {
    Prefix: prefix,
    Tag: toTagElements(tags),
    ObjectSizeGreaterThan: largerThan,
    ObjectSizeLessThan: smallerThan,
  };
  const count = Object.values(filter)
    .flat()
    .filter((value) => value !== undefined).length;
  const expiration = {
    Days: days,
    Date: date === undefined ? undefined : new Date(date).toISOString(),
    ExpiredObjectDeleteMarker: dropsLoneMarkers,
  };
  return {
    ID: rule.id,
    ...(rule.isOldStyle ? { Prefix: prefix } : { Filter: count > 1 ? { And: filter } : filter }),
    Status: rule.enabled ? "Enabled" : "Disabled",
    Expiration: (days ?? date ?? dropsLoneMarkers) === undefined ? undefined : expiration,
    NoncurrentVersionExpiration: noncurrentDays && {
      NoncurrentDays: noncurrentDays,
      NewerNoncurrentVersions: rule.newerKept,
    },
    AbortIncompleteMultipartUpload: uploadDays && { DaysAfterInitiation: uploadDays },
  };
}

export function getLifecycle(call: Call): Answer {
  requireMember(call);
  const { lifecycle } = call.bucket.settings;
  if (!lifecycle) throw new S3Error("NoSuchLifecycleConfiguration", "The bucket has no lifecycle rules.");
  return { document: [root, { Rule: lifecycle.map(toElement) }] };
}

export async function putLifecycle(call: Call): Promise<Answer> {
  requireOwner(call);
  requireCreated(call, "lifecycle rules");
  const schema = element({ Rule: repeated(Rule) });
  const lifecycle = (await takeXml(call, [root, "BucketLifecycleConfiguration"], schema)).Rule.map(toRule).map(check);
  if (lifecycle.length === 0 || lifecycle.length > maxRules) throw invalid(`a bucket has 1 to ${maxRules} of them`);
  if (new Set(lifecycle.map(({ id }) => id)).size < lifecycle.length) throw invalid("two have the same ID");
  await call.configure({ lifecycle });
  return {};
}
