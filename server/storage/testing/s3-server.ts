/** versitygw on loopback, over a new folder, with a client of its own that sets up and checks what tests need. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { paginateListObjectsV2, S3 } from "@aws-sdk/client-s3";
import { freePort } from "../../../scripts/free-port.ts";
import { installS3Server, s3ServerPath } from "../../../scripts/s3-server.js";

export const accessKey = "salvor-test";
export const secretKey = "a-secret-that-must-not-leak";

/** By key. A key that ends with a slash is a folder's marker. */
export type Objects = Record<string, string | Uint8Array>;

export interface S3Server extends AsyncDisposable {
  url: string;
  /** Spread into a connection or an entry of `objectStores`. */
  connection: { endpoint: string; accessKey: string; secretKey: string };
  /** Each bucket is a folder in it, and a file that is put there is an object. */
  root: string;
  client: S3;
  createBucket(name: string, objects?: Objects, options?: { versioned?: boolean }): Promise<void>;
  put(bucket: string, objects: Objects): Promise<void>;
  /** Every object below `prefix` as text, by the rest of its key. Markers are left out. */
  read(bucket: string, prefix?: string): Promise<Record<string, string>>;
}

export async function startS3Server(): Promise<S3Server> {
  await installS3Server();
  await using parts = new AsyncDisposableStack();
  const folder = await mkdtemp(join(tmpdir(), "salvor-s3-"));
  parts.defer(() => rm(folder, { recursive: true, force: true }));
  const [root, versions] = [join(folder, "buckets"), join(folder, "versions")];
  await Promise.all([mkdir(root), mkdir(versions)]);

  const address = `127.0.0.1:${await freePort()}`;
  const options = [
    "--quiet",
    "--port",
    address,
    "--access",
    accessKey,
    "--secret",
    secretKey,
    "--virtual-domain",
    "files.test",
  ];
  const child = spawn(s3ServerPath, [...options, "posix", "--versioning-dir", versions, root], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  let complaint = "";
  child.stderr.on("data", (text) => {
    complaint += text;
  });
  const exited = once(child, "exit");
  parts.defer(async () => {
    child.kill("SIGKILL");
    await exited;
  });

  const url = `http://${address}`;
  while (!(await fetch(url).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`versitygw did not start: ${complaint}`);
    await sleep(25);
  }
  const client = new S3({
    endpoint: url,
    region: "us-east-1",
    forcePathStyle: true,
    credentials: { accessKeyId: accessKey, secretAccessKey: secretKey },
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
  });
  parts.defer(() => client.destroy());

  async function put(Bucket: string, objects: Objects): Promise<void> {
    for (const [Key, body] of Object.entries(objects)) await client.putObject({ Bucket, Key, Body: Buffer.from(body) });
  }
  const running = parts.move();
  return {
    url,
    connection: { endpoint: url, accessKey, secretKey },
    root,
    client,
    put,
    async createBucket(Bucket, objects = {}, { versioned = false } = {}) {
      await client.createBucket({ Bucket });
      if (versioned) await client.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: "Enabled" } });
      await put(Bucket, objects);
    },
    async read(Bucket, Prefix = "") {
      const found: Record<string, string> = {};
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix })) {
        for (const { Key } of Contents.filter((object) => !object.Key.endsWith("/"))) {
          found[Key.slice(Prefix.length)] = await (await client.getObject({ Bucket, Key })).Body.transformToString();
        }
      }
      return found;
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
