/** The requests that are about a server's buckets, not about what is in one. */
import type { CreateBucketCommandInput } from "@aws-sdk/client-s3";
import { z } from "zod";
import type { BucketRequest } from "../../../contract/connection.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { healthSeconds } from "../health.ts";
import type { Endpoint } from "./endpoint.ts";

export interface ListedBucket {
  name: string;
  createdAt: string | null;
}

/** The SDK's type knows only the regions of AWS. */
const Placement = z.custom<CreateBucketCommandInput["CreateBucketConfiguration"]>();

export async function listBuckets(endpoint: Endpoint, signal: AbortSignal): Promise<ListedBucket[]> {
  const asking = { subject: "The buckets can't be listed", signal, seconds: healthSeconds };
  const buckets: ListedBucket[] = [];
  let token: string | undefined;
  do {
    const page = await endpoint.ask(asking, (s3, options) => s3.listBuckets({ ContinuationToken: token }, options));
    if (!page.Buckets && !page.Owner) {
      throw new SalvorError("Unavailable", `${asking.subject}: the answer is not that of S3. Check the endpoint.`);
    }
    for (const { Name, CreationDate } of page.Buckets ?? []) {
      if (Name) buckets.push({ name: Name, createdAt: CreationDate?.toISOString() ?? null });
    }
    token = page.ContinuationToken || undefined;
  } while (token !== undefined);
  return buckets;
}

export async function createBucket(endpoint: Endpoint, request: BucketRequest, signal: AbortSignal): Promise<void> {
  const { name: Bucket, versioned } = request;
  const { region } = endpoint.options;
  const CreateBucketConfiguration =
    region === "us-east-1" ? undefined : Placement.parse({ LocationConstraint: region });
  await endpoint.ask({ subject: `The bucket ${Bucket} can't be created`, signal }, (s3, options) =>
    s3.createBucket({ Bucket, CreateBucketConfiguration }, options),
  );
  if (!versioned) return;
  await endpoint.ask({ subject: `The bucket ${Bucket} was created, but can't keep versions`, signal }, (s3, options) =>
    s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: "Enabled" } }, options),
  );
}

/** Only an empty one: the server refuses any other. */
export async function deleteBucket(endpoint: Endpoint, Bucket: string, signal: AbortSignal): Promise<void> {
  await endpoint.ask({ subject: `The bucket ${Bucket} can't be deleted`, signal }, (s3, options) =>
    s3.deleteBucket({ Bucket }, options),
  );
}
