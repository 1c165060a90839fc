import { randomBytes } from "node:crypto";
import { truncate } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { sh } from "../storage/testing/scratch.ts";
import { serve, type TestServer } from "./testing/server.ts";

let server: TestServer;
beforeAll(async () => {
  server = await serve({ original: { "folder/a": "text", large: "" } });
});
afterAll(() => server[Symbol.asyncDispose]());

async function begin(address: string) {
  const id = randomBytes(16).toString("hex");
  const status = async () => (await server.api(`downloads/${id}`)).json();
  expect(await status()).toEqual({ state: "unknown", message: null });
  const response = await server.api(`locations/original/${address}&downloadId=${id}`);
  return { response, status: () => expect.poll(status, { timeout: 30_000 }) };
}

test("a download is done, refused with its reason, or lacks what its archive could not hold", async () => {
  sh(server.original, "mkfifo folder/pipe");
  for (const [address, state, message] of [
    ["content?path=folder/a", "done", null],
    ["content?path=gone", "failed", expect.stringContaining('"gone"')],
    ["archive?path=folder", "incomplete", expect.stringMatching(/^1 item could not .*"NOT IN THIS ARCHIVE\.txt"/)],
  ] as const) {
    const { response, status } = await begin(address);
    await response.arrayBuffer();
    await status().toEqual({ state, message });
  }
});

test("a download that breaks off has failed, and one that its client leaves has not", async () => {
  const file = join(server.original, "large");
  await truncate(file, 2 ** 30);
  const left = await begin("content?path=large");
  await left.status().toEqual({ state: "running", message: null });
  await left.response.body?.cancel();
  await left.status().toEqual({ state: "cancelled", message: null });

  const broken = await begin("content?path=large");
  await truncate(file, 0);
  await expect(broken.response.arrayBuffer()).rejects.toThrow("terminated");
  await broken.status().toEqual({ state: "failed", message: expect.stringContaining("large") });
});
