/** Two connections can lead to one bucket. A move between them could copy an object onto itself, and then delete it. */
import { SalvorError } from "../../../contract/errors.ts";
import { baseName, displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { Bucket } from "../../storage/s3/bucket.ts";
import { keyPages } from "../../storage/s3/listing.ts";
import type { Order } from "../job-order.ts";

/** Those of `keys` that are among `others`, or inside one of them. */
function within(keys: string[], others: string[]): string[] {
  const all = new Set(others);
  const isWithin = (key: string): boolean => all.has(key) || (key !== "" && isWithin(parentPath(key)));
  return keys.filter(isWithin);
}

async function firstObject({ endpoint, name }: Bucket, key: string, signal: AbortSignal): Promise<string | undefined> {
  const asking = { subject: `The bucket ${name} can't be read`, signal };
  for await (const { objects } of keyPages(endpoint, { Bucket: name, Prefix: key, MaxKeys: 1 }, asking)) {
    if (objects[0]) return JSON.stringify(objects[0]);
  }
  return undefined;
}

/** A server can have many addresses. It gives itself away by listing the very same object at both. */
async function sharedKey(from: Bucket, to: Bucket, keys: string[], signal: AbortSignal): Promise<string | undefined> {
  if (from.endpoint.options.url === to.endpoint.options.url) return keys[0];
  for (const key of keys) {
    const [one, other] = await Promise.all([firstObject(from, key, signal), firstObject(to, key, signal)]);
    if (one ?? other) return one === other ? key : undefined;
  }
  return undefined;
}

export async function refuseOverlap(order: Order, to: Bucket, signal: AbortSignal): Promise<void> {
  const { kind, from, paths, into, name } = order;
  if (kind !== "move" || !(from instanceof Bucket) || from.name !== to.name) return;
  const targetOf = (path: string): string => joinPath(into, name ?? baseName(path));
  const moved = paths.filter((path) => from !== to || targetOf(path) !== path);
  const sources = moved.flatMap((path) => from.keyIfAny(path) ?? []);
  const targets = moved.flatMap((path) => to.keyIfAny(targetOf(path)) ?? []);
  const key = await sharedKey(from, to, [...within(sources, targets), ...within(targets, sources)], signal);
  if (key === undefined) return;
  const why = `"${displayName(key)}" in the bucket ${to.name} is part of both its source and its destination`;
  throw new SalvorError("Conflict", `This move can't be made: ${why}. Choose another place.`);
}
