import { hash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { Upload } from "@aws-sdk/lib-storage";
import { expect, test } from "vitest";
import { codeOf, keysOf, serveS3, textOf } from "./testing/s3.ts";

const Bucket = "made";
const algorithms = ["CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"] as const;

test.each(["made", "original"])("an object in %s is a plain file, and keeps its headers and tags", async (Bucket) => {
  const { s3, buckets, original } = await serveS3();
  const Key = "a b/+%2F#&é?.txt ";
  const headers = { ContentType: "text/x-mine", CacheControl: "no-cache", Metadata: { mood: "fine" } };
  const { ETag } = await s3.putObject({ Bucket, Key, Body: "hello", Tagging: "k=v%26w", ...headers });
  expect(ETag).toBe(`"${hash("md5", "hello")}"`);
  expect(readFileSync(join(Bucket === "made" ? join(buckets, Bucket) : original, Key), "utf8")).toBe("hello");
  expect(await s3.headObject({ Bucket, Key })).toMatchObject({ ...headers, ETag, ContentLength: 5 });
  await s3.copyObject({ Bucket, Key: "copy", CopySource: `${Bucket}/${encodeURIComponent(Key)}` });
  expect(await s3.headObject({ Bucket, Key: "copy" })).toMatchObject({ ...headers, ETag });
  expect((await s3.getObjectTagging({ Bucket, Key: "copy" })).TagSet).toEqual([{ Key: "k", Value: "v&w" }]);
  const wish = { Range: "bytes=1-2", ResponseContentDisposition: 'attachment; filename="é.txt"' };
  const part = await s3.getObject({ Bucket, Key, ...wish });
  expect([await part.Body?.transformToString(), part.ContentRange]).toEqual(["el", "bytes 1-2/5"]);
  expect(Buffer.from(part.ContentDisposition ?? "", "latin1").toString()).toBe(wish.ResponseContentDisposition);
});

test("aws-chunked is no encoding of the object", async () => {
  const { s3 } = await serveS3();
  await s3.putObject({ Bucket, Key: "k", Body: "x", ContentEncoding: "aws-chunked, gzip, aws-chunked, br" });
  expect((await s3.headObject({ Bucket, Key: "k" })).ContentEncoding).toBe("gzip, br");
});

test("a file that came by other means shows at once, and no record of an earlier one sticks to it", async () => {
  const { s3, buckets, ask } = await serveS3();
  await s3.putObject({ Bucket, Key: "page.json", Body: "old", ContentType: "text/x-old" });
  writeFileSync(join(buckets, "made/page.json"), "newer");
  const head = await s3.headObject({ Bucket, Key: "page.json" });
  expect(head).toMatchObject({
    ContentType: "application/json",
    ContentLength: 5,
    ETag: expect.stringMatching(/-1"$/),
  });
  mkdirSync(join(buckets, "by-hand"));
  expect((await s3.listBuckets()).Buckets?.map(({ Name }) => Name)).toEqual([
    "by-hand",
    "made",
    "original",
    "restored",
  ]);
  expect((await ask("locations/buckets.made/entries?path=")).entries).toMatchObject([{ name: "page.json", size: 5 }]);
});

test("keys are listed in the order of their bytes, whatever the size of a page", async () => {
  const keys = ["a.txt", "a/b", "a/c/d", "a0", "empty/", "z", "é", "\uffee", "😀"];
  const { s3 } = await serveS3({ original: Object.fromEntries(keys.map((key) => [key, ""])) });
  for (const [Delimiter, expected] of [
    [undefined, keys],
    ["/", ["a.txt", "a/", ...keys.slice(3)]],
  ] as const) {
    const seen: unknown[] = [];
    let ContinuationToken: string | undefined;
    do {
      const page = await s3.listObjectsV2({ Bucket: "original", MaxKeys: 1, Delimiter, ContinuationToken });
      seen.push(page.Contents?.[0].Key ?? page.CommonPrefixes?.[0].Prefix);
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
    expect(seen).toEqual(expected);
  }
});

test("no key leads outside its bucket, and one that can't be a path says why", async () => {
  const { s3, original, restored } = await serveS3({
    original: { file: "", "folder/x": "" },
    restored: { secret: "s" },
  });
  symlinkSync(restored, join(original, "link"));
  symlinkSync(join(restored, "secret"), join(original, "alias"));
  const expected = {
    "../secret": "InvalidArgument",
    "a/./b": "InvalidArgument",
    "a//b": "InvalidArgument",
    "/etc/x": "InvalidArgument",
    "nul\0": "InvalidArgument",
    ".salvor/x": "InvalidArgument",
    ["n".repeat(256)]: "KeyTooLongError",
    ["n/".repeat(513)]: "KeyTooLongError",
    "link/secret": "ObjectParentIsFile",
    "file/x": "ObjectParentIsFile",
    folder: "ObjectExistsAsDirectory",
    alias: "ObjectExistsAsDirectory",
  };
  for (const [Key, code] of Object.entries(expected)) {
    const object = { Bucket: "original", Key };
    expect([Key, await codeOf(s3.putObject({ ...object, Body: Buffer.of() }))]).toEqual([Key, code]);
    expect([Key, await codeOf(s3.getObject(object))]).toEqual([Key, "NoSuchKey"]);
    await s3.deleteObject(object);
  }
  expect(await keysOf(s3, "original", "link/")).toEqual([]);
  expect(await keysOf(s3, "original", "../")).toEqual([]);
  expect(readdirSync(original).sort()).toEqual(["alias", "file", "folder", "link"]);
  expect(readFileSync(join(restored, "secret"), "utf8")).toBe("s");
});

test.each(algorithms)("a %s is verified in a header and in a trailer", async (ChecksumAlgorithm) => {
  const { s3 } = await serveS3();
  const field = `Checksum${ChecksumAlgorithm}`;
  const streamed = { Body: Readable.from(["right"]), ContentLength: 5, ChecksumAlgorithm };
  const { [field]: sum, ETag } = await s3.putObject({ Bucket, Key: "k", ...streamed });
  expect(await codeOf(s3.putObject({ Bucket, Key: "k", Body: "wrong", [field]: sum }))).toBe("BadDigest");
  const head = await s3.headObject({ Bucket, Key: "k", ChecksumMode: "ENABLED" });
  expect(head).toMatchObject({ [field]: sum, ETag });
  expect(head.ContentEncoding).toBeUndefined();
  expect(await textOf(s3, Bucket, "k")).toBe("right");
});

test.each(algorithms.slice(0, 3))(
  "the %s of a multipart object is that of its whole content",
  async (ChecksumAlgorithm) => {
    const { s3 } = await serveS3();
    const Body = randomBytes(10 * 1024 * 1024 + 77);
    const field = `Checksum${ChecksumAlgorithm}`;
    const params = { Bucket, Key: "parts", Body, ChecksumAlgorithm, ChecksumType: "FULL_OBJECT" as const };
    const joined = await new Upload({ client: s3, params }).done();
    const whole = await s3.putObject({ Bucket, Key: "whole", Body, ChecksumAlgorithm });
    expect(joined).toMatchObject({ [field]: whole[field], ETag: expect.stringMatching(/-3"$/) });
    const last = await s3.getObject({ Bucket, Key: "parts", PartNumber: 3 });
    expect(Buffer.from(await last.Body.transformToByteArray())).toEqual(Body.subarray(-77));
  },
);

test("of many conditional writes at once, exactly one wins", async () => {
  const { s3 } = await serveS3();
  for (const Bucket of ["made", "original"]) {
    const bodies = Array.from("abcdefgh");
    const race = (condition) =>
      Promise.all(
        bodies.map((Body) =>
          codeOf(s3.putObject({ Bucket, Key: "k", ...condition, Body: Body + JSON.stringify(condition) })),
        ),
      );
    const first = await race({ IfNoneMatch: "*" });
    expect(first.toSorted()).toEqual([...Array(7).fill("PreconditionFailed"), "ok"]);
    const second = await race({ IfMatch: (await s3.headObject({ Bucket, Key: "k" })).ETag });
    expect(second.toSorted()).toEqual(first.toSorted());
    expect((await textOf(s3, Bucket, "k"))?.[0]).toBe(bodies[second.indexOf("ok")]);
  }
});

test("an overwrite and a delete on an original are jobs, whose undo brings back content and metadata", async () => {
  const { s3, ask, original } = await serveS3({ original: { "album/song": "first" } });
  const Bucket = "original";
  async function undoLatest() {
    const { id } = (await ask("jobs")).jobs.find(({ state }) => state === "done");
    await ask(`jobs/${id}/undo`, {});
    await expect.poll(async () => (await ask(`jobs/${id}`)).state, { timeout: 30_000 }).toBe("undone");
  }
  await s3.putObject({ Bucket, Key: "album/song", Body: "second", Metadata: { take: "2" } });
  await s3.deleteObjects({ Bucket, Delete: { Objects: [{ Key: "album/song" }, { Key: "never" }] } });
  expect(await codeOf(s3.getObject({ Bucket, Key: "album/song" }))).toBe("NoSuchKey");
  await undoLatest();
  expect(await s3.headObject({ Bucket, Key: "album/song" })).toMatchObject({
    Metadata: { take: "2" },
    ContentLength: 6,
  });
  await undoLatest();
  expect(readFileSync(join(original, "album/song"), "utf8")).toBe("first");
});

test("deleting a folder's key never deletes what is in it", async () => {
  const { s3 } = await serveS3();
  for (const Bucket of ["made", "original"]) {
    for (const Key of ["d/", "d/e/", "d/e/f"]) await s3.putObject({ Bucket, Key, Body: Buffer.of() });
    await s3.deleteObject({ Bucket, Key: "d/" });
    expect(await keysOf(s3, Bucket)).toEqual(["d/e/", "d/e/f"]);
    const Objects = ["d/", "d/e/", "d/e/f"].map((Key) => ({ Key }));
    expect((await s3.deleteObjects({ Bucket, Delete: { Objects } })).Errors).toBeUndefined();
    expect(await keysOf(s3, Bucket)).toEqual([]);
  }
});
