import { PutObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { expect, test } from "vitest";
import { webhookArn } from "../../contract/webhook-arn.ts";
import { answerToHeaders } from "../http/testing/exchange.ts";
import { scratch, writeTree } from "../storage/testing/scratch.ts";
import { decodeChunks } from "./body/aws-chunked.ts";
import { codeOf, serveS3 } from "./testing/s3.ts";

const Bucket = "made";
const object = { Bucket, Key: "k" };
const each = <T>(length: number, item: (name: string) => T) => Array.from({ length }, (_, n) => item(`n${n}`));
const letters = (length: number) => "x".repeat(length);

/** The code and the message, since many different faults share a code. */
async function refusalOf(outcome: Promise<unknown>): Promise<string> {
  const result = await outcome.catch((error) => error);
  if (result instanceof Response) return result.ok ? "ok" : (await result.text()).replace(/<[^>]*>/g, " ");
  return result instanceof Error ? `${result.name} ${result.message}` : "ok";
}

async function signedHeaders({ s3, endpoint }, query: Record<string, string>, length: number) {
  const stated = { "content-length": String(length), "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
  const headers = { host: new URL(endpoint).host, ...stated };
  return (await (await s3.config.signer()).sign({ method: "PUT", path: "/made/k", query, headers })).headers;
}

test("an object or a document that is too large is refused before a byte is sent", async () => {
  const server = await serveS3();
  await server.s3.putObject({ ...object, Body: "x" });
  for (const [query, most, code] of [
    [{}, 20e9, "EntityTooLarge"],
    [{ tagging: "" }, 4 * 2 ** 20, "MaxMessageLengthExceeded"],
  ] as const) {
    const url = `${server.endpoint}/made/k?${new URLSearchParams(query)}`;
    expect((await answerToHeaders(url, "PUT", await signedHeaders(server, query, most + 1))).body).toContain(code);
  }
});

test("each count and length may reach its limit, and not pass it", async () => {
  const { s3, putSigned, ask } = await serveS3();
  await s3.putObject({ ...object, Body: "x" });
  await s3.createBucket({ Bucket: "locked", ObjectLockEnabledForBucket: true });
  const { UploadId } = await s3.createMultipartUpload(object);
  const QueueArn = webhookArn((await ask("webhooks", { url: "http://127.0.0.1:1/", enabled: false })).id);
  const tag = (Key: string, Value = "") => ({ Key, Value });
  const tagObject = (TagSet) => s3.putObjectTagging({ ...object, Tagging: { TagSet } });
  const padded = (xml: string) => putSigned("/made/k", "tagging", `<Tagging><TagSet/>${xml}</Tagging>`);
  const putWith = (more: object) => s3.putObject({ ...object, Body: Buffer.of(), ...more });
  const cors = (CORSRules) => s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules } });
  const corsRule = { AllowedOrigins: ["*"], AllowedMethods: ["GET"] };
  const lifecycle = (Rules) => s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules } });
  const expiry = (ID: string, Days = 1) => ({ ID, Status: "Enabled", Filter: { Prefix: ID }, Expiration: { Days } });
  const notify = (QueueConfigurations) =>
    s3.putBucketNotificationConfiguration({ Bucket, NotificationConfiguration: { QueueConfigurations } });
  const retain = (Years: number) =>
    s3.putObjectLockConfiguration({
      Bucket: "locked",
      ObjectLockConfiguration: {
        ObjectLockEnabled: "Enabled",
        Rule: { DefaultRetention: { Mode: "GOVERNANCE", Years } },
      },
    });

  const limits: [number, RegExp, (size: number) => Promise<unknown>][] = [
    [16, /MalformedXML.*deeper than 16/, (n) => padded("<a>".repeat(n - 1) + "</a>".repeat(n - 1))],
    [2048, /MetadataTooLarge/, (n) => putWith({ Metadata: { a: letters(n - 1) } })],
    [10, /InvalidTag.*at most 10/, (n) => tagObject(each(n, tag))],
    [50, /InvalidTag.*at most 50/, (n) => s3.putBucketTagging({ Bucket, Tagging: { TagSet: each(n, tag) } })],
    [128, /InvalidTag.*128/, (n) => tagObject([tag(letters(n))])],
    [256, /InvalidTag.*256/, (n) => tagObject([tag("k", letters(n))])],
    [10_000, /InvalidArgument.*10000/, (n) => s3.uploadPart({ ...object, UploadId, PartNumber: n, Body: "x" })],
    [100, /MalformedXML.*1 to 100 /, (n) => cors(each(n, () => corsRule))],
    [1000, /InvalidArgument.*1 to 1000 /, (n) => lifecycle(each(n, expiry))],
    [365_000, /InvalidArgument.*365000/, (n) => lifecycle([expiry("old", n)])],
    [
      100,
      /InvalidArgument.*100 rules/,
      (n) => notify(each(n, (Id) => ({ Id, QueueArn, Events: ["s3:ObjectCreated:*"] }))),
    ],
    [100, /InvalidRetentionPeriod/, retain],
  ];
  for (const [most, refusal, attempt] of limits) {
    expect(await refusalOf(attempt(most)), `${refusal}`).toBe("ok");
    expect(await refusalOf(attempt(most + 1))).toMatch(refusal);
  }
  expect(await refusalOf(padded("<a></a>".repeat(100_001)))).toContain("more than 100000 elements");
  expect(await refusalOf(putWith({ CacheControl: letters(8193) }))).toMatch(/^MetadataTooLarge/);
});

test("a page has 1,000 keys at most, whatever is asked for", async () => {
  const { s3 } = await serveS3({ original: Object.fromEntries(each(1001, (name) => [name, ""])) });
  const page = await s3.listObjectsV2({ Bucket: "original", MaxKeys: 5000 });
  expect(page).toMatchObject({ KeyCount: 1000, IsTruncated: true });
});

test("only the last part may be under 5 MiB", async () => {
  const { s3 } = await serveS3();
  const upload = { ...object, UploadId: (await s3.createMultipartUpload(object)).UploadId };
  const Parts = [];
  for (const PartNumber of [1, 2]) {
    const Body = Buffer.alloc(PartNumber === 1 ? 5 * 2 ** 20 - 1 : 1);
    Parts.push({ PartNumber, ETag: (await s3.uploadPart({ ...upload, PartNumber, Body })).ETag });
  }
  expect(await codeOf(s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } }))).toBe("EntityTooSmall");
});

test("a presigned URL cannot last more than seven days", async () => {
  const { s3 } = await serveS3();
  const url = await getSignedUrl(s3, new PutObjectCommand(object), { expiresIn: 604_800 });
  const put = (address: string) => refusalOf(fetch(address, { method: "PUT", body: "x" }));
  expect(await put(url)).toBe("ok");
  expect(await put(url.replace("Expires=604800", "Expires=604801"))).toContain("A link lasts 1 to 604800 seconds");
});

test("a form is refused for what comes before its file", async () => {
  const { endpoint } = await serveS3();
  for (const [count, length, words] of [
    [101, 1, "over 100 fields"],
    [1, 20 * 1024 + 1, "over 20480 bytes"],
    [60, 20_000, "too much comes before its file"],
  ] as const) {
    const body = new FormData();
    each(count, (name) => body.set(name, letters(length)));
    body.set("file", new Blob(["x"]));
    expect(await refusalOf(fetch(`${endpoint}/made`, { method: "POST", body }))).toContain(words);
  }
});

test.each([
  ["a line", "", "0".repeat(100), "a line of over 1024 bytes"],
  ["a list of trailers", "0\r\n", "name:value\r\n", "no list of trailers"],
])("%s that never ends is refused in aws-chunked", async (_, start, more, words) => {
  let sent = 0;
  async function* endless() {
    yield Buffer.from(start);
    while (++sent < 1000) yield Buffer.from(more);
  }
  await expect(Array.fromAsync(decodeChunks(endless(), undefined))).rejects.toThrow(words);
  expect(sent).toBeLessThan(20);
});

test("a server holds 1,000 created buckets", async () => {
  const buckets = writeTree(scratch(), Object.fromEntries(each(999, (name) => [`bucket-${name}/`, ""])));
  const { s3 } = await serveS3({ config: { buckets } });
  expect(await codeOf(s3.createBucket({ Bucket: "one-more" }))).toBe("TooManyBuckets");
});
