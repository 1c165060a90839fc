/** A real server, and a command-line client that knows of nothing else. */
import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import {
  type Files,
  password,
  type Setup,
  scratchFolder,
  startQuietly,
  writeFiles,
} from "../../../server/http/testing/server.ts";
import { makeCertificate } from "../../../server/outbound/testing/site.ts";
import { serveS3 } from "../../../server/s3api/testing/s3.ts";

/** Each of these characters is escaped differently by some client, in a path, a query or XML. */
export const awkward = {
  "a b.txt": "space",
  "a+b.txt": "plus",
  "a%20b.txt": "percent",
  "100% #1 & <more>?.txt": "marks",
  "Björk + 東京/Jóga=é~.txt": "not ASCII",
  "empty.txt": "",
};

/** Three parts of the least size that S3 allows, the last of them short. */
export const film = randomBytes(11 * 2 ** 20);

/** Digests keep a failure's diff short. */
export function digests(files: Files): Record<string, string> {
  const digest = (content: string | Uint8Array): string => createHash("sha256").update(content).digest("hex");
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [path, digest(content)]));
}

/** The digests of a folder's files, without those that Salvor keeps for itself. */
export function onDisk(...names: string[]): Record<string, string> {
  const folder = join(...names);
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .filter((path) => !path.startsWith(".salvor"));
  return digests(Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path))])));
}

export interface Scene extends Setup {
  /** In the client's working folder. */
  local?: Files;
  tls?: boolean;
}

async function newHome(): Promise<string> {
  const scratch = await scratchFolder();
  onTestFinished(() => scratch[Symbol.asyncDispose]());
  return scratch.path;
}

export async function setScene({ local = {}, tls = false, ...setup }: Scene) {
  const home = await newHome();
  await writeFiles(home, local);
  const keyPair = tls ? makeCertificate(home) : undefined;
  const server = keyPair ? await serveSecurely(home, keyPair) : await serveS3(setup);

  /** Runs in an empty home folder, and inherits no key, proxy or certificate. Answers what it printed. */
  async function run(program: string, values: string[], variables: Record<string, string> = {}): Promise<string> {
    const env = { PATH: process.env.PATH, HOME: home, LC_ALL: "C.UTF-8", AWS_EC2_METADATA_DISABLED: "true" };
    const left = new AbortController();
    onTestFinished(() => left.abort());
    const options = { cwd: home, env: { ...env, ...variables }, signal: left.signal };
    return (await promisify(execFile)(program, values, options)).stdout;
  }

  /** Follows a presigned URL, which must lead to this server. */
  function follow(link: string): Promise<Response> {
    expect(new URL(link).origin).toBe(new URL(server.endpoint).origin);
    return fetch(link);
  }

  const endpoint = new URL(server.endpoint).origin;
  return { ...server, home, endpoint, certificate: keyPair?.certificate, run, follow };
}

/** `serveS3` signs in with this process's own client, which does not trust the certificate. */
async function serveSecurely(home: string, tls: { certificate: string; key: string }) {
  const [original, restored, buckets] = ["original", "restored", "buckets"].map((name) => join(home, name));
  await writeFiles(home, { "original/": "", "restored/": "", "buckets/made/": "" });
  const server = await startQuietly({ original, restored: [restored], buckets, s3Port: 0, tls }, password);
  onTestFinished(() => server[Symbol.asyncDispose]());
  expect(server.s3Url).toMatch(/^https:/);
  return { original, restored, buckets, endpoint: server.s3Url ?? "" };
}
