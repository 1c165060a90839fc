/** What a receiver gets: S3's event message, version 2.1, signed as the Standard Webhooks specification has it. */
import { createHmac, randomBytes } from "node:crypto";
import { z } from "zod";
import { bucketNameOf } from "../../contract/bucket-names.ts";
import { encodeQueryValue } from "../../contract/names.ts";
import { WebhookEvent } from "../../contract/webhook.ts";

export const Happening = z.object({
  type: WebhookEvent,
  location: z.string(),
  path: z.string(),
  size: z.number(),
  username: z.string().nullish(),
  /** The rest is known only of what an S3 client did. */
  name: z.string().optional(),
  etag: z.string().optional(),
  versionId: z.string().optional(),
  /** The id of the bucket's notification rule that sent it. */
  rule: z.string().optional(),
});
export type Happening = z.infer<typeof Happening>;

/** A webhook that is to get an event whatever its own filter says. */
export interface Route {
  webhook: string;
  rule: string;
}

export function eventNameOf({ type, name }: Happening): string {
  return name ?? (type === "created" ? "ObjectCreated:Put" : "ObjectRemoved:Delete");
}

export interface Delivery {
  /** Grows with each event. */
  id: number;
  event: Happening;
  queuedAt: number;
}

export interface Message {
  /** The same for each try, so that a receiver can tell a repeat. */
  id: string;
  body: string;
}

const secretPrefix = "whsec_";

export function newSecret(): string {
  return secretPrefix + randomBytes(32).toString("base64");
}

function hex(number: number, digits: number): string {
  return number.toString(16).toUpperCase().padStart(digits, "0");
}

export function eventMessage(webhook: string, { id, event, queuedAt }: Delivery): Message {
  // The time keeps it growing where the state is in memory and ids start again.
  const sequencer = hex(queuedAt, 12) + hex(id, 12);
  const isCreated = event.type === "created";
  const key = encodeQueryValue(event.path).replaceAll("%20", "+");
  const { size, etag: eTag, versionId } = event;
  const bucket = bucketNameOf(event.location);
  const record = {
    eventVersion: "2.1",
    eventSource: "aws:s3",
    awsRegion: "us-east-1",
    eventTime: new Date(queuedAt).toISOString(),
    eventName: eventNameOf(event),
    userIdentity: { principalId: event.username ?? "salvor" },
    // Typed parsers insist on these, which have no meaning for a job.
    requestParameters: { sourceIPAddress: "127.0.0.1" },
    responseElements: { "x-amz-request-id": sequencer, "x-amz-id-2": "salvor" },
    s3: {
      s3SchemaVersion: "1.0",
      configurationId: event.rule ?? webhook,
      bucket: { name: bucket, ownerIdentity: { principalId: "salvor" }, arn: `arn:aws:s3:::${bucket}` },
      object: isCreated ? { key, size, eTag, versionId, sequencer } : { key, versionId, sequencer },
    },
  };
  return { id: `msg_${sequencer}`, body: JSON.stringify({ Records: [record] }) };
}

export function testMessage(location: string): Message {
  const id = randomBytes(8).toString("hex").toUpperCase();
  const time = new Date().toISOString();
  const body = {
    Service: "Amazon S3",
    Event: "s3:TestEvent",
    Time: time,
    Bucket: location,
    RequestId: id,
    HostId: "salvor",
  };
  return { id: `msg_${id}`, body: JSON.stringify(body) };
}

export function signedHeaders({ id, body }: Message, secret: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(secret.slice(secretPrefix.length), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": `v1,${signature}` };
}
