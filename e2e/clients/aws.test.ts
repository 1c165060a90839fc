import { existsSync, readFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { adminKey, writeFiles } from "../../server/http/testing/server.ts";
import { awkward, digests, film, onDisk, type Scene, setScene } from "./testing/client.ts";

const config = `[default]
region = us-east-1
max_attempts = 1
s3 =
  signature_version = s3v4
  multipart_threshold = 5MB
  multipart_chunksize = 5MB
`;

async function withAws(wanted: Scene = {}) {
  const scene = await setScene({ ...wanted, local: { ".aws/config": config, ...wanted.local } });
  const variables = {
    AWS_ACCESS_KEY_ID: adminKey.accessKey,
    AWS_SECRET_ACCESS_KEY: adminKey.secretKey,
    ...(scene.certificate && { AWS_CA_BUNDLE: scene.certificate }),
  };
  const aws = (...values: string[]) => scene.run("aws", ["--endpoint-url", scene.endpoint, ...values], variables);
  return { ...scene, variables, aws };
}

test("a folder syncs to a new bucket and back, and the bucket is removed once it is empty", async () => {
  const { aws, home, buckets } = await withAws();
  const files = { ...awkward, "film.mkv": film };
  await writeFiles(join(home, "up"), files);
  await aws("s3", "mb", "s3://photos");
  await aws("s3", "sync", "up", "s3://photos");
  expect(onDisk(buckets, "photos")).toEqual(digests(files));

  await aws("s3", "sync", "s3://photos", "down", "--page-size", "2");
  expect(onDisk(home, "down")).toEqual(digests(files));

  await rm(join(home, "up/a+b.txt"));
  const changes = await aws("s3", "sync", "up", "s3://photos", "--delete", "--no-progress");
  expect(changes.trim()).toBe("delete: s3://photos/a+b.txt");

  await aws("s3", "rb", "--force", "s3://photos");
  expect(existsSync(join(buckets, "photos"))).toBe(false);
});

test("objects are copied, moved, listed and deleted on the server", async () => {
  const files = { ...awkward, "film.mkv": film };
  const { aws, buckets } = await withAws({ restored: files });
  await aws("s3", "cp", "--recursive", "s3://restored", "s3://made/one");
  await aws("s3", "mv", "--recursive", "s3://made/one", "s3://made/t w+o");
  expect(onDisk(buckets, "made/t w+o")).toEqual(digests(files));

  const listing = await aws("s3", "ls", "s3://made/t w+o/");
  expect(listing).toContain("PRE Björk + 東京/\n");
  expect(listing).toContain(" 7 a%20b.txt\n");
  expect(listing).toContain(` ${film.length} film.mkv\n`);

  await aws("s3", "rm", "--recursive", "s3://made/t w+o");
  expect(onDisk(buckets, "made")).toEqual({});
});

test("a sync from the restore point brings lost files back, and one to it is refused", async () => {
  const { aws, original, restored } = await withAws({ restored: awkward, original: { "a b.txt": "cut", new: "new" } });
  await aws("s3", "sync", "s3://restored", "s3://original");
  expect(onDisk(original)).toEqual(digests({ ...awkward, new: "new" }));

  await expect(aws("s3", "sync", "s3://original", "s3://restored")).rejects.toThrow("AccessDenied");
  expect(onDisk(restored)).toEqual(digests(awkward));
});

test("a presigned URL downloads its object and no other", async () => {
  const { aws, follow } = await withAws({ original: awkward });
  const link = (await aws("s3", "presign", "s3://original/a+b.txt")).trim();
  expect(await (await follow(link)).text()).toBe("plus");
  expect((await follow(link.replace("a%2Bb", "a%20b"))).status).toBe(403);
});

test("files go up and down over TLS, where new versions send checksums as trailers", async () => {
  const { aws, home, buckets } = await withAws({ tls: true, local: { "up/film.mkv": film, "up/a b+c.txt": "small" } });
  await aws("s3", "cp", "--recursive", "up", "s3://made");
  expect(onDisk(buckets, "made")).toEqual(onDisk(home, "up"));
  await aws("s3", "cp", "--recursive", "s3://made", "down");
  expect(onDisk(home, "down")).toEqual(onDisk(home, "up"));
});

test("the example of S3 Select in the docs runs as it is written", async () => {
  const page = readFileSync(join(import.meta.dirname, "../../docs/sql.md"), "utf8");
  const example = /```sh\n(aws s3api select-object-content --endpoint-url "\$ENDPOINT".*?)```/s.exec(page)?.[1];
  expect(example).toBeDefined();
  const { run, variables, endpoint, home } = await withAws({
    original: { "sales/1.csv": "item,price\ntea,2.50\ncake,4\n", "sales/2.csv": "item,price\npie,3.25\n" },
  });
  await run("sh", ["-euc", example], { ...variables, ENDPOINT: endpoint });
  const lines = readFileSync(join(home, "out.jsonl"), "utf8").trim().split("\n");
  expect(lines.map((line) => JSON.parse(line).item).sort()).toEqual(["cake", "pie"]);
});
