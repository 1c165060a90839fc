import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { adminKey } from "../http/testing/server.ts";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { scratch } from "../storage/testing/scratch.ts";
import { cutPower } from "../transfer/testing/power-cut.ts";
import { clientOf, codeOf, keysOf, textOf } from "./testing/s3.ts";

const patience = { timeout: 60_000 };
const both = ["made", "original"];

async function salvorIn(folder: string) {
  mkdirSync(join(folder, "original"), { recursive: true });
  const flags = ["original", "buckets", "state"].flatMap((name) => [`--${name}`, join(folder, name)]);
  const env = { SALVOR_S3_ACCESS_KEY: adminKey.accessKey, SALVOR_S3_SECRET_KEY: adminKey.secretKey };
  const main = join(import.meta.dirname, "../../cli/main.ts");
  const child = spawn(process.execPath, [main, "serve", ...flags, "--port", "0", "--s3-port", "0"], {
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const closed = once(child, "close");
  async function kill() {
    child.kill("SIGKILL");
    await closed;
  }
  onTestFinished(kill);
  const [output] = await once(child.stdout, "data");
  return { s3: clientOf(/S3 is served at (\S+)\./.exec(String(output))?.[1] ?? ""), kill };
}

test("a kill in mid-upload leaves the old object, and the next start removes the draft", async () => {
  const folder = scratch();
  const first = await salvorIn(folder);
  await first.s3.createBucket({ Bucket: "made" });
  const cut = [];
  for (const Bucket of both) {
    await first.s3.putObject({ Bucket, Key: "k", Body: "old", Metadata: { age: "old" } });
    const Body = new PassThrough();
    Body.write(randomBytes(3_000_000));
    cut.push(codeOf(first.s3.putObject({ Bucket, Key: "k", Body, ContentLength: 9_000_000 })));
  }
  const sizesIn = (spool: string) =>
    readdirSync(join(folder, spool)).map((name) => statSync(join(folder, spool, name)).size);
  for (const spool of ["buckets/.salvor/incoming", "original/.salvor"]) {
    await expect.poll(() => Math.max(...sizesIn(spool)), patience).toBeGreaterThan(1_000_000);
  }
  await first.kill();
  expect(await Promise.all(cut)).not.toContain("ok");
  const { s3 } = await salvorIn(folder);
  for (const Bucket of both) {
    expect([await keysOf(s3, Bucket), await textOf(s3, Bucket, "k")]).toEqual([["k"], "old"]);
    expect(await s3.headObject({ Bucket, Key: "k" })).toMatchObject({ Metadata: { age: "old" } });
  }
  await expect.poll(() => sizesIn("buckets/.salvor/incoming"), patience).toEqual([]);
});

test("whatever got its 200 outlasts a power cut, with its metadata and its versions", async () => {
  const volume = loopVolume();
  const first = await salvorIn(volume.folder);
  await first.s3.createBucket({ Bucket: "made" });
  await first.s3.putBucketVersioning({ Bucket: "made", VersioningConfiguration: { Status: "Enabled" } });
  const ids = [];
  for (const Bucket of both) {
    for (const Body of ["one", "two"]) {
      ids.push((await first.s3.putObject({ Bucket, Key: "a/b/k", Body, Metadata: { take: Body } })).VersionId);
    }
    await first.s3.putObject({ Bucket, Key: "c/new", Body: "new" });
  }
  cutPower(volume, false);
  await first.kill();
  volume.reboot();
  const { s3 } = await salvorIn(volume.folder);
  for (const Bucket of both) {
    expect([await textOf(s3, Bucket, "a/b/k"), await textOf(s3, Bucket, "c/new")]).toEqual(["two", "new"]);
    expect(await s3.headObject({ Bucket, Key: "a/b/k" })).toMatchObject({ Metadata: { take: "two" } });
  }
  expect(await textOf(s3, "made", "a/b/k", ids[0])).toBe("one");
});

test("a put that fills the disk says so, and leaves the old object and the space", async () => {
  const { s3 } = await salvorIn(loopVolume({ megabytes: 16 }).folder);
  await s3.createBucket({ Bucket: "made" });
  for (const Bucket of both) {
    await s3.putObject({ Bucket, Key: "k", Body: "old" });
    expect(await codeOf(s3.putObject({ Bucket, Key: "k", Body: Buffer.alloc(20_000_000) }))).toBe(
      "InsufficientStorage",
    );
    expect(await textOf(s3, Bucket, "k")).toBe("old");
    expect(await codeOf(s3.putObject({ Bucket, Key: "fits", Body: Buffer.alloc(2_000_000) }))).toBe("ok");
  }
});
