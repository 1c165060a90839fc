import { createHmac, hash } from "node:crypto";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { createPresignedPost } from "@aws-sdk/s3-presigned-post";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { expect, test } from "vitest";
import { adminKey } from "../http/testing/server.ts";
import { clientOf, codeOf, keysOf, serveS3, textOf } from "./testing/s3.ts";

const Bucket = "made";

test("a wrong key, secret or clock is named", async () => {
  const { endpoint } = await serveS3();
  const attempt = (key, more = {}) => codeOf(clientOf(endpoint, { ...adminKey, ...key }, more).listBuckets());
  expect(await attempt({}, { region: "anywhere" })).toBe("ok");
  expect(await attempt({ accessKey: "NOBODY" })).toBe("InvalidAccessKeyId");
  expect(await attempt({ secretKey: "guess" })).toBe("SignatureDoesNotMatch");
  expect(await attempt({}, { systemClockOffset: 16 * 60_000 })).toBe("RequestTimeTooSkewed");
});

test("a header cannot be signed twice", async () => {
  const { s3 } = await serveS3();
  const url = await getSignedUrl(s3, new GetObjectCommand({ Bucket, Key: "a" }));
  const twice = url.replace("SignedHeaders=host", "SignedHeaders=host%3Bhost");
  expect(await codeOf(fetch(twice))).toBe("AuthorizationQueryParametersError");
});

test("a presigned URL does what was signed and nothing else, until it expires", async () => {
  const { s3 } = await serveS3({ original: { secret: "s" } });
  const url = await getSignedUrl(s3, new PutObjectCommand({ Bucket, Key: "a+b", Metadata: { by: "link" } }));
  const put = (address, headers = {}) => codeOf(fetch(address, { method: "PUT", body: "linked", headers }));
  expect(await put(url.replace("a%2Bb", "other"))).toBe("SignatureDoesNotMatch");
  expect(await put(`${url}&tagging`)).toBe("SignatureDoesNotMatch");
  expect(await put(url, { "x-amz-copy-source": "original/secret" })).toBe("AccessDenied");
  expect(await put(url)).toBe("ok");
  expect(await s3.headObject({ Bucket, Key: "a+b" })).toMatchObject({ Metadata: { by: "link" }, ContentLength: 6 });
  const when = { expiresIn: 60, signingDate: new Date(Date.now() - 61_000) };
  expect(await codeOf(fetch(await getSignedUrl(s3, new GetObjectCommand({ Bucket, Key: "a+b" }), when)))).toBe(
    "AccessDenied",
  );
});

test("a link of version 2 can't be turned to another operation", async () => {
  const { endpoint } = await serveS3({ original: { song: "la" } });
  const Expires = String(Math.floor(Date.now() / 1000) + 600);
  const Signature = createHmac("sha1", adminKey.secretKey)
    .update(`GET\n\n\n${Expires}\n/original/song`)
    .digest("base64");
  const url = `${endpoint}/original/song?${new URLSearchParams({ AWSAccessKeyId: adminKey.accessKey, Expires, Signature })}`;
  expect(await (await fetch(url)).text()).toBe("la");
  for (const more of ["retention", "versionId=1", "x-amz-acl=private", "response-content-type=text/html"]) {
    expect(await codeOf(fetch(`${url}&${more}`))).toBe("SignatureDoesNotMatch");
  }
});

test("a bucket can be named in the host", async () => {
  const { endpoint, s3 } = await serveS3({ config: { s3Domain: "s3.example.test" } });
  const lookup = (_name, _options, done) => done(null, [{ address: "127.0.0.1", family: 4 }]);
  const more = { forcePathStyle: false, requestHandler: { httpAgent: { lookup } } };
  await clientOf(endpoint.replace("127.0.0.1", "s3.example.test"), adminKey, more).putObject({
    Bucket,
    Key: "a/b",
    Body: "x",
  });
  expect(await keysOf(s3, Bucket)).toEqual(["a/b"]);
});

test("every signed chunk and the signed trailer are checked", async () => {
  const { s3, endpoint } = await serveS3();
  const signer = await s3.config.signer();
  const { host } = new URL(endpoint);
  const trailer = `x-amz-checksum-sha1:${hash("sha1", "onetwo", "base64")}`;
  async function put(spoil: (body: string) => string) {
    const signingDate = new Date();
    const headers = {
      host,
      "x-amz-content-sha256": "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER",
      "x-amz-decoded-content-length": "6",
      "x-amz-trailer": "x-amz-checksum-sha1",
    };
    const signed = await signer.sign({ method: "PUT", path: "/made/k", headers }, { signingDate });
    const time = signed.headers["x-amz-date"];
    let previous = signed.headers.authorization.slice(-64);
    async function next(kind: string, ...texts: string[]) {
      const lines = [`AWS4-HMAC-SHA256-${kind}`, time, `${time.slice(0, 8)}/us-east-1/s3/aws4_request`, previous];
      previous = await signer.sign([...lines, ...texts.map((one) => hash("sha256", one))].join("\n"), { signingDate });
      return previous;
    }
    let body = "";
    for (const chunk of ["one", "two", ""]) {
      body += `${chunk.length};chunk-signature=${await next("PAYLOAD", "", chunk)}\r\n${chunk && `${chunk}\r\n`}`;
    }
    body += `${trailer}\r\nx-amz-trailer-signature:${await next("TRAILER", `${trailer}\n`)}\r\n\r\n`;
    return codeOf(fetch(`${endpoint}/made/k`, { method: "PUT", headers: signed.headers, body: spoil(body) }));
  }
  expect(await put((body) => body.replace("two", "six"))).toBe("SignatureDoesNotMatch");
  expect(await put((body) => body.replace(/x-amz-trailer-signature.*/, ""))).toBe("SignatureDoesNotMatch");
  expect(await put((body) => body.replace(/x-amz-checksum.*/s, ""))).toBe("MalformedTrailerError");
  expect(await put((body) => body.slice(0, body.indexOf("two")))).toBe("IncompleteBody");
  expect(await keysOf(s3, Bucket)).toEqual([]);
  expect(await put((body) => body)).toBe("ok");
  expect(await textOf(s3, Bucket, "k")).toBe("onetwo");
});

test("a body that is not the signed one is refused", async () => {
  const { s3, endpoint } = await serveS3();
  const unsigned = { method: "PUT", path: "/made/k", headers: { host: new URL(endpoint).host }, body: "signed" };
  const { headers } = await (await s3.config.signer()).sign(unsigned);
  expect(await codeOf(fetch(`${endpoint}/made/k`, { method: "PUT", headers, body: "forged" }))).toBe(
    "XAmzContentSHA256Mismatch",
  );
  expect(await keysOf(s3, Bucket)).toEqual([]);
});

test("a browser's form is held to its policy", async () => {
  const { s3 } = await serveS3();
  // biome-ignore lint/suspicious/noTemplateCurlyInString: This is S3's own placeholder.
  const wish = { Bucket, Key: "inbox/${filename}", Conditions: [["content-length-range", 1, 5]] };
  const { url, fields } = await createPresignedPost(s3, wish);
  function post(content: string, more = {}) {
    const body = new FormData();
    for (const [name, value] of Object.entries({ ...fields, ...more })) body.set(name, value);
    body.set("file", new Blob([content]), "é $&.txt");
    return codeOf(fetch(url, { method: "POST", body }));
  }
  expect(await post("too long")).toBe("EntityTooLarge");
  expect(await post("")).toBe("EntityTooSmall");
  expect(await post("fits", { key: "elsewhere" })).toBe("AccessDenied");
  expect(await post("fits", { "content-type": "text/html" })).toBe("AccessDenied");
  expect(await post("fits", { Policy: btoa(atob(fields.Policy).replace("5]", "9]")) })).toBe("SignatureDoesNotMatch");
  expect(await post("fits", { "x-ignore-me": "x".repeat(30_000) })).toBe("MalformedPOSTRequest");
  expect(await post("fits")).toBe("ok");
  expect(await keysOf(s3, Bucket)).toEqual(["inbox/é $&.txt"]);
});

test("a client that asks first is refused before it sends its body", async () => {
  const { endpoint } = await serveS3();
  const headers = { expect: "100-continue", "content-length": 10 ** 9 };
  const answer = await new Promise((resolve, reject) => {
    request(`${endpoint}/made/k`, { method: "PUT", headers }, (response) => resolve(text(response)))
      .on("continue", () => reject(new Error("The body was asked for.")))
      .on("error", reject);
  });
  expect(answer).toContain("<Code>AccessDenied</Code>");
});
