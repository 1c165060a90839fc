import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import type { Tag } from "../../objects/model.ts";
import { takeDocument } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { requireControl, requireMember, requireOwner } from "../rights.ts";
import { element, readXml, repeated, type XmlRecord } from "../xml.ts";
import { amendVersion, tellOfVersion } from "./version.ts";

const maxTags = { object: 10, bucket: 50 };
const [maxKeyLength, maxValueLength] = [128, 256];

export const TagElement = element({ Key: z.string(), Value: z.string() }).transform(({ Key, Value }) => ({
  key: Key,
  value: Value,
}));
export const TagElements = element({ Tag: repeated(TagElement) }).transform(({ Tag: tags }) => tags);

export function checkedTags(tags: Tag[], holder: keyof typeof maxTags): Tag[] {
  const refuse = (rule: string): S3Error => new S3Error("InvalidTag", `The tags are not valid: ${rule}.`);
  if (tags.length > maxTags[holder]) throw refuse(`one ${holder} has at most ${maxTags[holder]}`);
  if (new Set(tags.map(({ key }) => key)).size < tags.length) throw refuse("two have the same key");
  if (tags.some(({ key, value }) => !key || key.length > maxKeyLength || value.length > maxValueLength)) {
    throw refuse(`a key has 1 to ${maxKeyLength} characters, and a value at most ${maxValueLength}`);
  }
  return tags.toSorted((one, other) => (one.key < other.key ? -1 : 1));
}

export function tagsIn({ "x-amz-tagging": text }: Headers): Tag[] {
  if (!text) return [];
  const pairs = new URLSearchParams(Buffer.from(text, "latin1").toString());
  return checkedTags(
    Array.from(pairs, ([key, value]) => ({ key, value })),
    "object",
  );
}

export function tagsInDocument(document: Buffer, holder: keyof typeof maxTags = "object"): Tag[] {
  return checkedTags(readXml(document, "Tagging", element({ TagSet: TagElements })).TagSet, holder);
}

export function toTagElements(tags: Tag[]): XmlRecord[] {
  return tags.map(({ key, value }) => ({ Key: key, Value: value }));
}

function documentOf(tags: Tag[]): Answer["document"] {
  return ["Tagging", { TagSet: { Tag: toTagElements(tags) } }];
}

export function getBucketTags(call: Call): Answer {
  requireMember(call);
  const { tags = [] } = call.bucket.settings;
  if (tags.length === 0) throw new S3Error("NoSuchTagSet", "The bucket has no tags.");
  return { document: documentOf(tags) };
}

export async function putBucketTags(call: Call): Promise<Answer> {
  requireOwner(call);
  await call.configure({ tags: tagsInDocument(await takeDocument(call), "bucket") });
  return { status: 204 };
}

export function getObjectTags(call: Call): Promise<Answer> {
  return tellOfVersion(call, ({ tags }) => documentOf(tags));
}

export async function putObjectTags(call: Call): Promise<Answer> {
  requireControl(call);
  const tags = tagsInDocument(await takeDocument(call));
  return amendVersion(call, () => ({ tags }));
}

export async function deleteObjectTags(call: Call): Promise<Answer> {
  requireControl(call);
  return { ...(await amendVersion(call, () => ({ tags: [] }))), status: 204 };
}
