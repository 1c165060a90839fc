import { GetObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { expect, test } from "vitest";
import { webhookArn } from "../../contract/webhook-arn.ts";
import { startSite } from "../outbound/testing/site.ts";
import { codeOf, keysOf, serveS3 } from "./testing/s3.ts";

const Bucket = "made";

test("what is not built answers NotImplemented, and does nothing", async () => {
  const { s3, endpoint } = await serveS3();
  const object = { Bucket, Key: "k", Body: "x" };
  const Rules = [{ Status: "Enabled", Filter: {}, Transitions: [{ Days: 1, StorageClass: "GLACIER" }] }];
  const calls = [
    s3.putObject({ ...object, ServerSideEncryption: "AES256" }),
    s3.putObject({ ...object, GrantRead: "id=ada" }),
    s3.putObject({ ...object, WriteOffsetBytes: 0 }),
    s3.putObject({ ...object, StorageClass: "GLACIER" }),
    fetch(endpoint, { headers: { authorization: "AWS4-ECDSA-P256-SHA256 Credential=x" } }),
    s3.renameObject({ Bucket, Key: "k", RenameSource: "other" }),
    s3.putBucketPolicy({ Bucket, Policy: "{}" }),
    s3.deleteBucketWebsite({ Bucket }),
    s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules } }),
    s3.putBucketVersioning({ Bucket: "original", VersioningConfiguration: { Status: "Enabled" } }),
    fetch(`${endpoint}/made?invented-next-year`, { method: "DELETE" }),
  ];
  expect(await Promise.all(calls.map(codeOf))).toEqual(calls.map(() => "NotImplemented"));
  expect(await keysOf(s3, Bucket)).toEqual([]);
});

test("bodies and metadata past their limits are refused", async () => {
  const { s3, set, putSigned } = await serveS3();
  await s3.putObject({ Bucket, Key: "k", Body: "x" });
  const send = (body: string) => codeOf(putSigned("/made/k", "tagging", body));
  expect(await send(" ".repeat(4 * 1024 * 1024 + 1))).toBe("MaxMessageLengthExceeded");
  expect(await send(`<Tagging>${"<a>".repeat(50_000)}${"</a>".repeat(50_000)}</Tagging>`)).toBe("MalformedXML");
  expect(await send(`<Tagging>${"<a/>".repeat(300_000)}</Tagging>`)).toBe("MalformedXML");
  const entity = '<!DOCTYPE a [<!ENTITY e "x">]><Tagging><TagSet><Tag><Key>&e;</Key><Value/></Tag></TagSet></Tagging>';
  expect(await send(entity)).toBe("MalformedXML");
  expect(await codeOf(s3.putObject({ Bucket, Key: "k", Body: Buffer.of(), Metadata: { a: "x".repeat(2048) } }))).toBe(
    "MetadataTooLarge",
  );
  const Objects = Array.from({ length: 1001 }, () => ({ Key: "k" }));
  expect(await codeOf(s3.deleteObjects({ Bucket, Delete: { Objects } }))).toBe("MalformedXML");
  await set({ maxUploadBytes: 3 });
  expect(await codeOf(s3.putObject({ Bucket, Key: "k", Body: "four" }))).toBe("EntityTooLarge");
  expect(await s3.headObject({ Bucket, Key: "k" })).toMatchObject({ ContentLength: 1 });
});

test("a lifecycle filter that is not understood is refused, since dropping it would expire everything", async () => {
  const { putSigned } = await serveS3();
  const body =
    "<LifecycleConfiguration><Rule><Status>Enabled</Status><Filter><Suffix>.log</Suffix></Filter><Expiration><Days>1</Days></Expiration></Rule></LifecycleConfiguration>";
  expect(await (await putSigned("/made", "lifecycle", body)).text()).toMatch(/MalformedXML.*Filter/);
});

test("CORS rules answer a preflight, and mark errors too", async () => {
  const { s3, endpoint } = await serveS3();
  const CORSRules = [
    { AllowedOrigins: ["https://*.example.com"], AllowedMethods: ["PUT"], AllowedHeaders: ["x-amz-*"] },
  ];
  await s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules } });
  async function ask(method: string, origin: string, header = "x-amz-date") {
    const wish = { origin, "access-control-request-method": "PUT", "access-control-request-headers": header };
    const { status, headers } = await fetch(`${endpoint}/made/k`, { method, headers: wish });
    return [status, headers.get("access-control-allow-origin")];
  }
  expect(await ask("OPTIONS", "https://app.example.com")).toEqual([200, "https://app.example.com"]);
  expect(await ask("PUT", "https://app.example.com")).toEqual([403, "https://app.example.com"]);
  expect(await ask("OPTIONS", "https://example.com.test")).toEqual([403, null]);
  expect(await ask("OPTIONS", "https://app.example.com", "cookie")).toEqual([403, null]);
});

test("a bucket's rule sends its events to a webhook, from clients and from jobs", async () => {
  using site = await startSite();
  const { s3, ask } = await serveS3({ config: { outbound: { allow: ["127.0.0.1"] } } });
  const { id } = await ask("webhooks", { url: site.url, events: [] });
  const Filter = { Key: { FilterRules: [{ Name: "suffix", Value: ".jpg" }] } };
  const rule = { Id: "photos", QueueArn: webhookArn(id), Events: ["s3:ObjectCreated:*", "s3:ObjectRemoved:*"], Filter };
  const configure = (one) =>
    s3.putBucketNotificationConfiguration({ Bucket, NotificationConfiguration: { QueueConfigurations: [one] } });
  expect(await codeOf(configure({ ...rule, QueueArn: webhookArn("none") }))).toBe("InvalidArgument");
  await configure(rule);
  expect((await s3.getBucketNotificationConfiguration({ Bucket })).QueueConfigurations).toEqual([rule]);
  for (const Key of ["a.txt", "a.jpg"]) await s3.putObject({ Bucket, Key, Body: "x" });
  await ask("jobs", { kind: "delete", to: "buckets.made", paths: ["a.txt", "a.jpg"] });
  const common = { configurationId: "photos", bucket: { name: "made" }, object: { key: "a.jpg" } };
  await expect
    .poll(() => site.visits.flatMap(({ body }) => JSON.parse(body).Records), { timeout: 30_000 })
    .toMatchObject([
      { eventName: "ObjectCreated:Put", s3: common },
      { eventName: "ObjectRemoved:Delete", s3: common },
    ]);
});

test("requests are counted, logged without their signatures, and audited", async () => {
  const { s3, ask, url, token, log } = await serveS3();
  await s3.putObject({ Bucket, Key: "k", Body: "x" });
  const link = await getSignedUrl(s3, new GetObjectCommand({ Bucket, Key: "missing" }));
  const answer = await fetch(link);
  expect(await answer.text()).toContain(`<RequestId>${answer.headers.get("x-amz-request-id")}</RequestId>`);
  const metrics = await (await fetch(`${url}metrics`, { headers: { authorization: `Bearer ${token}` } })).text();
  expect(metrics).toContain('salvor_s3_request_duration_seconds_count{operation="GetObject",status="404"} 1');
  expect(log.join()).toContain("/made/missing");
  expect(log.join()).not.toContain(new URL(link).searchParams.get("X-Amz-Signature"));
  const record = { username: "admin", location: "buckets.made", path: "k", detail: "S3 PutObject" };
  expect((await ask("audit?action=save")).records).toMatchObject([record]);
});

test("a form without a usable boundary is malformed", async () => {
  const { endpoint } = await serveS3();
  for (const parameter of ["xboundary=b", `boundary=${"b".repeat(300)}`]) {
    const headers = { "content-type": `multipart/form-data; ${parameter}` };
    expect(await codeOf(fetch(`${endpoint}/made`, { method: "POST", headers, body: "x" }))).toBe(
      "MalformedPOSTRequest",
    );
  }
});
