import { appendFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import type { Bucket as AnyBucket } from "../objects/bucket.ts";
import { Buckets } from "../objects/buckets.ts";
import { sweep } from "../objects/sweep.ts";
import { codeOf, keysOf, serveS3, textOf } from "./testing/s3.ts";

type Server = Awaited<ReturnType<typeof serveS3>>;

const Bucket = "made";
const day = 86_400_000;
const patience = { timeout: 30_000 };
const versioning = { Bucket, VersioningConfiguration: { Status: "Enabled" as const } };

afterEach(() => vi.restoreAllMocks());

async function bucketOf({ s3 }: Server, name = Bucket): Promise<AnyBucket> {
  using get = vi.spyOn(Buckets.prototype, "get");
  await s3.headBucket({ Bucket: name });
  return get.mock.results[0].value;
}

async function sweepAfter(days: number, bucket: AnyBucket) {
  const now = Date.now();
  using _clock = vi.spyOn(Date, "now").mockReturnValue(now + days * day);
  await sweep(bucket, new AbortController().signal);
}

/** A PUT that the server has let in, and whose body it waits for. */
async function begin({ s3, endpoint }: Server, path: string, subresource?: string) {
  const given = { host: new URL(endpoint).host, "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
  const query = subresource ? { [subresource]: "" } : {};
  const { headers } = await (await s3.config.signer()).sign({ method: "PUT", path, query, headers: given });
  const sending = request(`${endpoint}${path}?${subresource ?? ""}`, {
    method: "PUT",
    headers: { ...headers, expect: "100-continue" },
  }).on("error", () => {});
  await new Promise((resolve) => sending.once("continue", resolve));
  const finish = (body: string) =>
    new Promise((resolve) => sending.once("response", (answer) => resolve(answer.resume().statusCode)).end(body));
  return { sending, finish };
}

test("a request that outlasts its bucket never reaches the next one of that name", async () => {
  const server = await serveS3();
  const [ada, bob] = [await server.addUser("ada", "editor"), await server.addUser("bob", "editor")];
  await ada.createBucket({ Bucket: "name" });
  const put = await begin({ ...server, s3: ada }, "/name/k");
  const tags = await begin({ ...server, s3: ada }, "/name", "tagging");
  await ada.deleteBucket({ Bucket: "name" });
  await bob.createBucket({ Bucket: "name" });
  await bob.putObject({ Bucket: "name", Key: "k", Body: "bob's" });
  expect([await put.finish("ada's"), await tags.finish("<Tagging><TagSet/></Tagging>")]).toEqual([404, 404]);
  expect(await textOf(bob, "name", "k")).toBe("bob's");
});

test("a bucket is not deleted under a put that is about to land", async () => {
  const server = await serveS3();
  const { catalog } = await bucketOf(server);
  let deletion: string | undefined;
  vi.spyOn(catalog, "flush").mockImplementationOnce(async () => {
    deletion = await codeOf(server.s3.deleteBucket({ Bucket }));
  });
  await server.s3.putObject({ Bucket, Key: "k", Body: "x" });
  expect([deletion, await keysOf(server.s3, Bucket)]).toEqual(["BucketNotEmpty", ["k"]]);
});

test("a file among the buckets takes its name", async () => {
  const { s3, buckets } = await serveS3();
  writeFileSync(join(buckets, "plain"), "");
  expect(await codeOf(s3.createBucket({ Bucket: "plain" }))).toBe("BucketAlreadyExists");
});

test("a client that vanishes leaves no draft", async () => {
  const server = await serveS3();
  const drafts = () => readdirSync(join(server.buckets, ".salvor/incoming"));
  const { sending } = await begin(server, "/made/k");
  sending.write("half");
  expect(drafts()).toHaveLength(1);
  sending.destroy();
  await expect.poll(drafts, patience).toEqual([]);
  expect(await keysOf(server.s3, Bucket)).toEqual([]);
});

test("a listing that an overwrite overtakes shows a real ETag", async () => {
  const server = await serveS3();
  const object = { Bucket, Key: "k" };
  await server.s3.putObject({ ...object, Body: "old" });
  const { walks } = (await bucketOf(server)).disk;
  const run = walks.run.bind(walks);
  let ETag: string | undefined;
  vi.spyOn(walks, "run").mockImplementationOnce(async (...task) => {
    const found = await run(...task);
    ({ ETag } = await server.s3.putObject({ ...object, Body: "newer" }));
    return found;
  });
  const { Contents } = await server.s3.listObjectsV2({ Bucket });
  expect(Contents).toMatchObject([{ ETag, Size: 5 }]);
});

test.each(["edited in place", "removed"])("deleting the latest version passes over one that was %s", async (fate) => {
  const { s3, buckets } = await serveS3();
  const object = { Bucket, Key: "k" };
  const kept = join(buckets, ".salvor/versions");
  await s3.putBucketVersioning(versioning);
  await s3.putObject({ ...object, Body: "first" });
  const [first] = readdirSync(kept);
  await s3.putObject({ ...object, Body: "second" });
  if (fate === "removed") {
    for (const name of readdirSync(kept)) if (name !== first) rmSync(join(kept, name));
    await s3.putObject({ ...object, Body: "third" });
  } else appendFileSync(join(buckets, "made/k"), " and more");
  await s3.deleteObject({ ...object, VersionId: (await s3.headObject(object)).VersionId ?? "null" });
  expect([await textOf(s3, Bucket, "k"), readdirSync(kept)]).toEqual(["first", [first]]);
});

test("a version that is brought back just as it expires stays", async () => {
  const server = await serveS3();
  const { s3 } = server;
  await s3.putBucketVersioning(versioning);
  const Rules = [{ Status: "Enabled", Filter: {}, NoncurrentVersionExpiration: { NoncurrentDays: 1 } }];
  await s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules } });
  await s3.putObject({ Bucket, Key: "k", Body: "wanted" });
  const { VersionId: versionId } = await s3.deleteObject({ Bucket, Key: "k" });
  const bucket = await bucketOf(server);
  const remove = vi.spyOn(bucket, "remove").mockImplementationOnce(async (removal) => {
    await bucket.remove({ key: "k", versionId, username: "admin" });
    return bucket.remove(removal);
  });
  await sweepAfter(3, bucket);
  expect(remove).toHaveBeenCalled();
  expect(await textOf(s3, Bucket, "k")).toBe("wanted");
});

test.each([
  ["made", "buckets.made"],
  ["original", "original"],
])("housekeeping in %s leaves the metadata that an undo brings back", async (name, to) => {
  const server = await serveS3();
  const { s3, ask } = server;
  const object = { Bucket: name, Key: "k" };
  await s3.putObject({ ...object, Body: "x", Metadata: { by: "ada" } });
  const { id } = await ask("jobs", { kind: "delete", to, paths: ["k"] });
  await expect.poll(async () => (await ask(`jobs/${id}`)).state, patience).toBe("done");
  await sweepAfter(30, await bucketOf(server, name));
  await ask(`jobs/${id}/undo`, {});
  await expect.poll(() => keysOf(s3, name), patience).toEqual(["k"]);
  expect((await s3.headObject(object)).Metadata).toEqual({ by: "ada" });
});

test("a slow copy answers 200 and spaces, and then its result or its error", async () => {
  const server = await serveS3();
  const { s3 } = server;
  await s3.putObject({ Bucket, Key: "from", Body: "x" });
  const bucket = await bucketOf(server);
  const put = bucket.put.bind(bucket);
  const intervals = vi.spyOn(globalThis, "setInterval");
  vi.spyOn(bucket, "put").mockImplementation((what) => {
    const [tick] = intervals.mock.calls.findLast(([, delay]) => delay === 20_000);
    for (let count = 0; count < 3; count++) tick();
    return put(what);
  });
  const copy = () => s3.copyObject({ Bucket, Key: "to", CopySource: "made/from", IfNoneMatch: "*" });
  const { CopyObjectResult, $metadata } = await copy();
  expect([$metadata.httpStatusCode, CopyObjectResult?.ETag]).toEqual([200, '"9dd4e461268c8034f5c8564e155c67a6"']);
  const failure = await copy().catch((error) => error);
  expect([failure.name, failure.$response.headers["transfer-encoding"]]).toEqual(["PreconditionFailed", "chunked"]);
});
