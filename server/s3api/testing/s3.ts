import { join } from "node:path";
import { S3, type S3ClientConfig } from "@aws-sdk/client-s3";
import { expect, onTestFinished } from "vitest";
import { adminKey, json, type Setup, scratchFolder, serve } from "../../http/testing/server.ts";

export function clientOf(endpoint: string, key = adminKey, more: S3ClientConfig = {}): S3 {
  const credentials = { accessKeyId: key.accessKey, secretAccessKey: key.secretKey };
  const client = new S3({ endpoint, credentials, region: "us-east-1", forcePathStyle: true, maxAttempts: 1, ...more });
  onTestFinished(() => client.destroy());
  return client;
}

export async function textOf(s3: S3, Bucket: string, Key: string, VersionId?: string): Promise<string | undefined> {
  return (await s3.getObject({ Bucket, Key, VersionId })).Body?.transformToString();
}

export async function keysOf(s3: S3, Bucket: string, Prefix?: string) {
  return (await s3.listObjectsV2({ Bucket, Prefix })).Contents?.map(({ Key }) => Key) ?? [];
}

/** The S3 error code of a call or an answer, or "ok". */
export async function codeOf(outcome: Promise<unknown>): Promise<string> {
  const result = await outcome.catch((error) => error);
  if (result instanceof Response) return /<Code>(\w+)/.exec(await result.text())?.[1] ?? "ok";
  return result instanceof Error ? result.name : "ok";
}

/** The real server until the test ends, with the volumes `original` and `restored`, and admin's bucket `made`. */
export async function serveS3(setup: Setup = {}) {
  const scratch = await scratchFolder();
  onTestFinished(() => scratch[Symbol.asyncDispose]());
  const buckets = join(scratch.path, "buckets");
  const server = await serve({ ...setup, config: { s3Port: 0, buckets, ...setup.config } });
  onTestFinished(() => server[Symbol.asyncDispose]());
  const endpoint = server.s3Url ?? "";
  const s3 = clientOf(endpoint);
  if (!setup.config?.readOnly) await s3.createBucket({ Bucket: "made" });

  /** The body of a request to the HTTP API that must succeed. */
  async function ask(path: string, body?: unknown, method = "POST") {
    const response = await server.api(path, body === undefined ? {} : { ...json(body), method });
    const text = await response.text();
    expect(response.ok, text).toBe(true);
    return text ? JSON.parse(text) : undefined;
  }

  /** Adds a user, and answers a client with a key of theirs. */
  async function addUser(username: string, role: string, { limits = null as unknown, readOnly = false } = {}) {
    const password = "a long password";
    await ask("users", { username, password, role, limits });
    const { token } = await ask("login", { username, password });
    const headers = { authorization: `Bearer ${token}` };
    const key = await (await fetch(`${server.url}api/v1/s3-keys`, json({ name: "test", readOnly }, headers))).json();
    return Object.assign(clientOf(endpoint, key), { key, headers });
  }

  /** For a document that the SDK would never write. */
  async function putSigned(path: string, subresource: string, body: string) {
    const request = {
      method: "PUT",
      path,
      query: { [subresource]: "" },
      headers: { host: new URL(endpoint).host },
      body,
    };
    const { headers } = await (await s3.config.signer()).sign(request);
    return fetch(`${endpoint}${path}?${subresource}`, { method: "PUT", headers, body });
  }

  return {
    ...server,
    putSigned,
    endpoint,
    buckets,
    s3,
    ask,
    addUser,
    set: (change: object) => ask("settings", change, "PATCH"),
  };
}
