import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { adminKey, writeFiles } from "../../server/http/testing/server.ts";
import { awkward, digests, film, onDisk, type Scene, setScene } from "./testing/client.ts";

const files = { ...awkward, "film.mkv": film };

async function withS3cmd(flags: string[], wanted: Scene = {}) {
  const scene = await setScene(wanted);
  const { host } = new URL(scene.endpoint);
  const config = `[default]
access_key = ${adminKey.accessKey}
secret_key = ${adminKey.secretKey}
host_base = ${host}
host_bucket = ${host}
use_https = ${Boolean(scene.certificate)}
ca_certs_file = ${scene.certificate ?? ""}
multipart_chunk_size_mb = 5
`;
  await writeFiles(scene.home, { s3cfg: config });
  const s3cmd = (...values: string[]) => scene.run("s3cmd", ["--config=s3cfg", ...flags, ...values]);
  return { ...scene, s3cmd };
}

describe.each([
  ["V4", []],
  ["V2", ["--signature-v2"]],
])("with Signature %s", (_, flags) => {
  test("a folder syncs to a new bucket and back, and the bucket is removed once it is empty", async () => {
    const { s3cmd, home, buckets } = await withS3cmd(flags);
    await writeFiles(join(home, "up"), files);
    await s3cmd("mb", "s3://photos");
    await s3cmd("sync", "up/", "s3://photos/");
    expect(onDisk(buckets, "photos")).toEqual(digests(files));
    expect(await s3cmd("sync", "up/", "s3://photos/")).not.toContain("upload:");

    const listing = await s3cmd("ls", "s3://photos");
    expect(listing).toMatch(/DIR +s3:\/\/photos\/Björk \+ 東京\/\n/);
    expect(listing).toMatch(/ 7 +s3:\/\/photos\/a%20b.txt\n/);

    await s3cmd("sync", "s3://photos/", "down/");
    expect(onDisk(home, "down")).toEqual(digests(files));

    await expect(s3cmd("rb", "s3://photos")).rejects.toThrow("BucketNotEmpty");
    await s3cmd("del", "--recursive", "--force", "s3://photos");
    await s3cmd("rb", "s3://photos");
    expect(existsSync(join(buckets, "photos"))).toBe(false);
  });

  test("objects are synced from the restore point, copied and moved on the server", async () => {
    const { s3cmd, original, buckets } = await withS3cmd(flags, { restored: files, original: { "a b.txt": "cut" } });
    await s3cmd("sync", "s3://restored/", "s3://original/");
    expect(onDisk(original)).toEqual(digests(files));

    await s3cmd("cp", "--recursive", "s3://original/", "s3://made/one/");
    await s3cmd("mv", "--recursive", "s3://made/one/", "s3://made/t w+o/");
    expect(onDisk(buckets, "made/t w+o")).toEqual(digests(files));
    expect(Object.keys(onDisk(buckets, "made"))).toHaveLength(Object.keys(files).length);
  });

  test("info describes a bucket and an object, which setacl makes public only once an admin allows it", async () => {
    const { s3cmd, follow, endpoint, set } = await withS3cmd(flags, { local: { "a b.txt": "space" } });
    const object = "s3://made/a b.txt";
    const anonymously = () => follow(`${endpoint}/made/a%20b.txt`);
    await s3cmd("put", "a b.txt", object);
    expect(await s3cmd("info", "s3://made")).toMatch(/ACL: +admin: FULL_CONTROL/);
    expect(await s3cmd("info", object)).toContain(createHash("md5").update("space").digest("hex"));

    await s3cmd("setacl", "--acl-public", object).catch(() => {});
    expect((await anonymously()).status).toBe(403);

    await set({ allowPublicAcls: true });
    await s3cmd("setacl", "--acl-public", object);
    expect(await s3cmd("info", object)).toMatch(/ACL: +\*anon\*: READ/);
    expect(await (await anonymously()).text()).toBe("space");

    await s3cmd("setacl", "--acl-private", object);
    expect((await anonymously()).status).toBe(403);
  });
});

test("a signed URL downloads its object", async () => {
  const { s3cmd, follow } = await withS3cmd([], { original: awkward });
  const link = await s3cmd("signurl", "s3://original/Björk + 東京/Jóga=é~.txt", "+600");
  expect(await (await follow(link.trim())).text()).toBe("not ASCII");
});

test("a file goes up and down over TLS", async () => {
  const { s3cmd, home, buckets } = await withS3cmd([], { tls: true, local: { "film.mkv": film } });
  await s3cmd("put", "film.mkv", "s3://made");
  await s3cmd("get", "s3://made/film.mkv", "down/film.mkv");
  expect(onDisk(buckets, "made")).toEqual(digests({ "film.mkv": film }));
  expect(onDisk(home, "down")).toEqual(onDisk(buckets, "made"));
});
