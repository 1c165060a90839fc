/** Over S3, a volume is the bucket that has its id for a name. A created bucket's location is `buckets.NAME`. */
const createdPrefix = "buckets.";

export function locationOfCreated(bucket: string): string {
  return createdPrefix + bucket;
}

export function isCreatedBucket(locationId: string): boolean {
  return locationId.startsWith(createdPrefix);
}

export function bucketNameOf(locationId: string): string {
  return isCreatedBucket(locationId) ? locationId.slice(createdPrefix.length) : locationId;
}
