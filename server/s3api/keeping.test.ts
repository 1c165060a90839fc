import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { adminKey, json, startQuietly } from "../http/testing/server.ts";
import { scratch } from "../storage/testing/scratch.ts";
import { clientOf, codeOf, keysOf, serveS3, textOf } from "./testing/s3.ts";

const Bucket = "made";
const day = 86_400_000;
const patience = { timeout: 30_000 };
const versioning = { Bucket, VersioningConfiguration: { Status: "Enabled" as const } };

afterEach(() => vi.useRealTimers());

test("versions outlast an overwrite, a delete and a save on the web page, and leave no file once deleted", async () => {
  const { s3, api, buckets } = await serveS3();
  await s3.putBucketVersioning(versioning);
  const object = { Bucket, Key: "a/k" };
  const first = await s3.putObject({ ...object, Body: "first" });
  const headers = { "if-match": "*" };
  expect((await api("locations/buckets.made/content?path=a/k", { method: "PUT", body: "by page", headers })).ok).toBe(
    true,
  );
  const marker = await s3.deleteObject(object);
  expect(await codeOf(s3.deleteObject({ ...object, IfMatch: "other" }))).toBe("PreconditionFailed");
  expect((await s3.deleteObject({ Bucket, Key: "never", IfMatch: "*" })).DeleteMarker).toBeUndefined();
  expect([marker.DeleteMarker, await keysOf(s3, Bucket)]).toEqual([true, []]);
  expect(await textOf(s3, Bucket, "a/k", first.VersionId)).toBe("first");
  await s3.deleteObject({ ...object, VersionId: marker.VersionId });
  expect(readFileSync(join(buckets, "made/a/k"), "utf8")).toBe("by page");
  const { Versions = [] } = await s3.listObjectVersions({ Bucket });
  expect(Versions.map(({ Size, IsLatest }) => [Size, IsLatest])).toEqual([
    [7, true],
    [5, false],
  ]);
  for (const { VersionId } of Versions) await s3.deleteObject({ ...object, VersionId });
  expect(readdirSync(join(buckets, ".salvor/versions"))).toEqual([]);
});

test("object lock holds against S3, the web page and jobs", async () => {
  const { s3, api, ask } = await serveS3({ original: { "d/k": "other" } });
  const object = { Bucket: "vault", Key: "d/k" };
  await s3.createBucket({ Bucket: "vault", ObjectLockEnabledForBucket: true });
  const lock = { ObjectLockMode: "GOVERNANCE" as const, ObjectLockRetainUntilDate: new Date(Date.now() + day) };
  const { VersionId } = await s3.putObject({ ...object, Body: "kept", ...lock });
  const to = "buckets.vault";
  const attempts = [
    () => api("jobs", json({ kind: "delete", to, paths: ["d"] })),
    () => api("jobs", json({ kind: "move", from: to, to, paths: ["d"], name: "e" })),
    () => api("jobs", json({ kind: "copy", from: "original", to, paths: ["d"], onConflict: "overwrite" })),
    () => api("jobs", json({ kind: "move", from: to, to: "original", paths: ["d"], into: "away" })),
    () => api(`locations/${to}/content?path=d/k`, { method: "PUT", body: "saved", headers: { "if-match": "*" } }),
  ];
  for (const attempt of attempts) {
    const answer = await (await attempt()).json();
    const outcome = async () => (answer.id ? (await ask(`jobs/${answer.id}`)).error : answer)?.message ?? "";
    await expect.poll(outcome, patience).toContain("Object lock forbids this");
    expect(await textOf(s3, "vault", "d/k")).toBe("kept");
  }
  expect(await keysOf(s3, "original")).toEqual(["d/k"]);
  const remove = (BypassGovernanceRetention: boolean) =>
    codeOf(s3.deleteObject({ ...object, VersionId, BypassGovernanceRetention }));
  expect(await remove(false)).toBe("AccessDenied");
  await s3.putObjectLegalHold({ ...object, LegalHold: { Status: "ON" } });
  expect(await remove(true)).toBe("AccessDenied");
  await s3.putObjectLegalHold({ ...object, LegalHold: { Status: "OFF" } });
  expect(await remove(true)).toBe("ok");
});

test("lifecycle rules and the end of stale uploads take what is due, and no more", async () => {
  const buckets = scratch();
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  let stop = async () => {};
  onTestFinished(() => stop());
  /** A server sweeps as it starts. */
  async function after(days: number) {
    await stop();
    vi.setSystemTime(Date.now() + days * day);
    const server = await startQuietly({ buckets, s3Port: 0 }, "secret");
    stop = async () => server[Symbol.asyncDispose]();
    // The answers' Date headers go by the real clock.
    return clientOf(server.s3Url, adminKey, { disableClockSkewCorrection: true });
  }
  let s3 = await after(0);
  await s3.createBucket({ Bucket, ObjectLockEnabledForBucket: true });
  const Rules = [
    { Status: "Enabled", Filter: { Prefix: "logs/" }, Expiration: { Days: 2 } },
    { Status: "Enabled", Filter: {}, NoncurrentVersionExpiration: { NoncurrentDays: 5 } },
    { Status: "Disabled", Filter: {}, Expiration: { Days: 1 } },
  ];
  await s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules } });
  await s3.putObject({ Bucket, Key: "logs/held", Body: Buffer.of(), ObjectLockLegalHoldStatus: "ON" });
  for (const Key of ["logs/a", "keep", "keep"]) await s3.putObject({ Bucket, Key, Body: Key });
  const { UploadId } = await s3.createMultipartUpload({ Bucket, Key: "big" });
  await s3.uploadPart({ Bucket, Key: "big", UploadId, PartNumber: 1, Body: "part" });
  const versions = async () => (await s3.listObjectVersions({ Bucket })).Versions?.map(({ Key }) => Key);

  s3 = await after(0.9);
  expect((await s3.listParts({ Bucket, Key: "big", UploadId })).Parts).toHaveLength(1);
  s3 = await after(2.2);
  await expect.poll(() => keysOf(s3, Bucket), patience).toEqual(["keep"]);
  expect(await versions()).toEqual(["keep", "keep", "logs/a", "logs/held"]);
  expect(await codeOf(s3.listParts({ Bucket, Key: "big", UploadId }))).toBe("NoSuchUpload");
  expect(readdirSync(join(buckets, ".salvor/incoming"))).toEqual([]);
  s3 = await after(6.1);
  await expect.poll(versions, patience).toEqual(["keep", "logs/held"]);
});
