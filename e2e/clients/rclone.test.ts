import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { adminKey, writeFiles } from "../../server/http/testing/server.ts";
import { awkward, digests, film, onDisk, type Scene, setScene } from "./testing/client.ts";

const files = { ...awkward, "film.mkv": film };

async function withRclone(wanted: Scene = {}) {
  const scene = await setScene(wanted);
  const config = `[salvor]
type = s3
provider = Other
endpoint = ${scene.endpoint}
access_key_id = ${adminKey.accessKey}
secret_access_key = ${adminKey.secretKey}
upload_cutoff = 5M
copy_cutoff = 5M
chunk_size = 5M
`;
  await writeFiles(scene.home, { "rclone.conf": config });
  const trust = scene.certificate ? [`--ca-cert=${scene.certificate}`] : [];
  const options = ["--config=rclone.conf", "--retries=1", "--low-level-retries=1", ...trust];
  return { ...scene, rclone: (...values: string[]) => scene.run("rclone", [...options, ...values]) };
}

test.each([
  ["HTTP", false],
  ["TLS", true],
])("over %s, a folder syncs to a new bucket and back, and the bucket is purged", async (_, tls) => {
  const { rclone, home, buckets } = await withRclone({ tls });
  await writeFiles(join(home, "up"), files);
  await rclone("mkdir", "salvor:photos");
  await rclone("sync", "up", "salvor:photos");
  expect(onDisk(buckets, "photos")).toEqual(digests(files));

  await rclone("sync", "salvor:photos", "down");
  expect(onDisk(home, "down")).toEqual(digests(files));

  await rm(join(home, "up/a+b.txt"));
  await writeFiles(home, { "up/a b.txt": "changed" });
  await rclone("sync", "up", "salvor:photos");
  expect(onDisk(buckets, "photos")).toEqual(onDisk(home, "up"));

  await expect(rclone("rmdir", "salvor:photos")).rejects.toThrow("BucketNotEmpty");
  await rclone("purge", "salvor:photos");
  expect(existsSync(join(buckets, "photos"))).toBe(false);
});

test("check finds a change that keeps a file's size, also in a file that went up in parts", async () => {
  const { rclone, home } = await withRclone();
  await writeFiles(join(home, "up"), files);
  await rclone("copy", "up", "salvor:made");
  await rclone("check", "up", "salvor:made");
  await writeFiles(home, { "up/a b.txt": "SPACE", "up/film.mkv": Buffer.alloc(film.length) });
  await expect(rclone("check", "up", "salvor:made")).rejects.toThrow("2 differences found");
});

test.each(["1", "2"])("listing version %s pages through awkward names, encoded or not", async (version) => {
  const { rclone } = await withRclone({ original: awkward });
  for (const encoded of [true, false]) {
    const options = [`--s3-list-version=${version}`, `--s3-list-url-encode=${encoded}`, "--s3-list-chunk=1"];
    const listing = await rclone("lsf", "--recursive", "--files-only", ...options, "salvor:original");
    expect(listing.trim().split("\n").sort()).toEqual(Object.keys(awkward).sort());
  }
});

test("objects are copied, moved and deleted on the server", async () => {
  const { rclone, buckets } = await withRclone({ restored: files });
  await rclone("copy", "salvor:restored", "salvor:made/one");
  await rclone("move", "salvor:made/one", "salvor:made/t w+o");
  expect(onDisk(buckets, "made/t w+o")).toEqual(digests(files));
  await rclone("delete", "salvor:made/t w+o");
  expect(onDisk(buckets, "made")).toEqual({});
});

test("a sync from the restore point makes the original the same", async () => {
  const { rclone, original } = await withRclone({ restored: files, original: { "a b.txt": "cut", "new/a": "new" } });
  await rclone("sync", "salvor:restored", "salvor:original");
  expect(onDisk(original)).toEqual(digests(files));
  await rclone("check", "salvor:restored", "salvor:original");
  await rclone("check", "--download", "salvor:restored", "salvor:original");
});

test("a link downloads its object", async () => {
  const { rclone, follow } = await withRclone({ original: awkward });
  const link = await rclone("link", "--expire=1h", "salvor:original/100% #1 & <more>?.txt");
  expect(await (await follow(link.trim())).text()).toBe("marks");
});
