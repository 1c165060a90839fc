import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { codeOf, keysOf, serveS3, textOf } from "./testing/s3.ts";

const files = { "mine/a": "a", "mine2/b": "b", "theirs/c": "c" };
const namesOf = async (s3) => (await s3.listBuckets()).Buckets.map(({ Name }) => Name);

test("a key reads and writes as its user's role allows, and nobody writes a restore point", async () => {
  const { s3, addUser } = await serveS3({ original: files, restored: files });
  const clients = {
    viewer: await addUser("vi", "viewer"),
    restorer: await addUser("re", "restorer"),
    readOnly: await addUser("ro", "admin", { readOnly: true }),
    editor: await addUser("ed", "editor"),
    admin: s3,
  };
  const outcomes = {};
  for (const [name, client] of Object.entries(clients)) {
    const codes = await Promise.all([
      codeOf(textOf(client, "restored", "mine/a")),
      codeOf(client.putObject({ Bucket: "original", Key: name, Body: Buffer.of() })),
      codeOf(client.createBucket({ Bucket: `of-${name.toLowerCase()}` })),
      codeOf(client.putBucketTagging({ Bucket: "original", Tagging: { TagSet: [] } })),
      codeOf(client.deleteObject({ Bucket: "restored", Key: "mine/a" })),
      codeOf(client.deleteBucket({ Bucket: "original" })),
    ]);
    outcomes[name] = codes.join("").replaceAll("AccessDenied", "-").replaceAll("ok", "+");
  }
  expect(outcomes).toEqual({
    viewer: "+-----",
    restorer: "+-----",
    readOnly: "+-----",
    editor: "+++---",
    admin: "++++--",
  });
});

test("a user's folders bound every read, listing and write", async () => {
  const { s3, addUser } = await serveS3({ original: files, restored: files });
  const ada = await addUser("ada", "editor", { limits: [{ location: "original", path: "mine" }] });
  const Bucket = "original";
  await s3.createMultipartUpload({ Bucket, Key: "theirs/big" });
  expect(await keysOf(ada, "restored")).toEqual(["mine/a"]);
  expect(await keysOf(ada, Bucket, "theirs/")).toEqual([]);
  expect((await ada.listObjects({ Bucket, Delimiter: "/" })).CommonPrefixes).toEqual([{ Prefix: "mine/" }]);
  const marked = { KeyMarker: "theirs/c", VersionIdMarker: "x" };
  expect((await ada.listObjectVersions({ Bucket, ...marked })).Versions).toBeUndefined();
  expect((await ada.listMultipartUploads({ Bucket })).Uploads).toBeUndefined();
  const refused = await Promise.all(
    [
      ada.getObject({ Bucket, Key: "mine2/b" }),
      ada.getObject({ Bucket, Key: "theirs/missing" }),
      ada.getObjectTagging({ Bucket, Key: "theirs/c" }),
      ada.putObject({ Bucket, Key: "theirs/c", Body: Buffer.of() }),
      ada.copyObject({ Bucket, Key: "mine/stolen", CopySource: "original/theirs/c" }),
    ].map(codeOf),
  );
  expect(refused).toEqual(Array(5).fill("AccessDenied"));
  expect(await codeOf(ada.copyObject({ Bucket, Key: "mine/x", CopySource: "original/mine/../theirs/c" }))).toBe(
    "NoSuchKey",
  );
  const { Deleted, Errors } = await ada.deleteObjects({
    Bucket,
    Delete: { Objects: [{ Key: "mine/a" }, { Key: "theirs/c" }] },
  });
  expect([Deleted, Errors]).toMatchObject([[{ Key: "mine/a" }], [{ Key: "theirs/c", Code: "AccessDenied" }]]);
});

test("a created bucket is its creator's and the admins', over S3 and on the web page", async () => {
  const { s3, addUser, url } = await serveS3();
  const [ada, bo] = [await addUser("ada", "editor"), await addUser("bo", "editor")];
  await ada.createBucket({ Bucket: "diary" });
  await ada.putObject({ Bucket: "diary", Key: "day", Body: "private" });
  expect(await namesOf(bo)).toEqual(["original", "restored"]);
  expect(await namesOf(ada)).toEqual(["diary", "original", "restored"]);
  expect(await codeOf(bo.getObject({ Bucket: "diary", Key: "day" }))).toBe("AccessDenied");
  expect(await codeOf(bo.createBucket({ Bucket: "diary" }))).toBe("BucketAlreadyExists");
  expect(await textOf(s3, "diary", "day")).toBe("private");
  const page = async ({ headers }) =>
    (await fetch(`${url}api/v1/locations/buckets.diary/content?path=day`, { headers })).status;
  expect([await page(ada), await page(bo)]).toEqual([200, 404]);
});

test("revoking a key refuses its next request, and cuts off its download", async () => {
  const { addUser, ask } = await serveS3({ original: { film: Buffer.alloc(64 * 1024 * 1024) } });
  const ada = await addUser("ada", "viewer");
  const { Body } = await ada.getObject({ Bucket: "original", Key: "film" });
  Body.on("error", () => {});
  await ask(`s3-keys/${ada.key.accessKey}`, {}, "DELETE");
  await expect(buffer(Body)).rejects.toThrow();
  expect(await codeOf(ada.listBuckets())).toBe("InvalidAccessKeyId");
});

test("a change to a user holds from their key's next request", async () => {
  const { addUser, ask } = await serveS3({ original: files });
  const ada = await addUser("ada", "viewer");
  expect(await keysOf(ada, "original")).toHaveLength(3);
  await ask("users/ada", { limits: [{ location: "original", path: "mine" }] }, "PATCH");
  expect(await keysOf(ada, "original")).toEqual(["mine/a"]);
});

test("a public prefix can be read by anyone, cached and downloaded, but not listed or written", async () => {
  const { endpoint, set } = await serveS3({ original: { "pub/é.html": "<script>", public: "no", secret: "no" } });
  const get = (path, init?) => fetch(`${endpoint}/original${path}`, init);
  expect(await codeOf(get("/pub/é.html"))).toBe("AccessDenied");
  await set({ publicPrefixes: ["original/pub/"] });
  const { headers, status } = await get("/pub/é.html?download=1");
  expect([status, headers.get("cache-control")]).toEqual([200, "public, max-age=300"]);
  expect(headers.get("content-disposition")).toMatch(/^attachment;.*%C3%A9\.html$/);
  expect(headers.get("content-security-policy")).toMatch(/^sandbox;/);
  expect((await get("/pub/é.html", { headers: { "if-none-match": headers.get("etag") } })).status).toBe(304);
  const others = [
    get("/public"),
    get("?prefix=pub/"),
    get("/pub/é.html?tagging"),
    get("/pub/x", { method: "PUT", body: "x" }),
  ];
  expect(await Promise.all(others.map(codeOf))).toEqual(Array(4).fill("AccessDenied"));
  expect(await codeOf(get("/pub/..%2Fsecret"))).toBe("NoSuchKey");
  expect(await codeOf(get("/pub/é.html?response-content-type=video/x"))).toBe("InvalidRequest");
});

test("a public ACL works only while an admin allows it", async () => {
  const { s3, endpoint, set } = await serveS3();
  const put = (Bucket = "made") => codeOf(s3.putObject({ Bucket, Key: "k", Body: "x", ACL: "public-read" }));
  const read = (key = "k") => codeOf(fetch(`${endpoint}/made/${key}`));
  expect(await put()).toBe("AccessDenied");
  await set({ allowPublicAcls: true });
  expect([await put(), await read(), await read("missing"), await put("original")]).toEqual([
    "ok",
    "ok",
    "AccessDenied",
    "NotImplemented",
  ]);
  await set({ allowPublicAcls: false });
  expect(await read()).toBe("AccessDenied");
});

test("a read-only server takes no write", async () => {
  const { s3 } = await serveS3({ config: { readOnly: true } });
  expect(await codeOf(s3.createBucket({ Bucket: "new" }))).toBe("AccessDenied");
  expect(await codeOf(s3.putObject({ Bucket: "original", Key: "k", Body: Buffer.of() }))).toBe("AccessDenied");
});
