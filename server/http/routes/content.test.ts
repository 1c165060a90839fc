import { execFileSync } from "node:child_process";
import { symlink, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeQueryValue } from "../../../contract/names.ts";
import { serve, timesOpen } from "../testing/server.ts";

const digits = "locations/original/content?path=digits.txt";
const original = { "digits.txt": "0123456789", empty: "" };

test("HEAD gives the headers of GET and no body", async () => {
  await using server = await serve({ original });
  const [got, head] = [await server.api(digits), await server.api(digits, { method: "HEAD" })];
  expect([await got.text(), await head.text()]).toEqual(["0123456789", ""]);
  expect(head.headers.get("content-length")).toBe("10");
  for (const name of ["etag", "last-modified", "content-type", "accept-ranges"]) {
    expect(head.headers.get(name)).toBe(got.headers.get(name) ?? "missing");
  }
});

test("an empty file is served", async () => {
  await using server = await serve({ original });
  const response = await server.api("locations/original/content?path=empty");
  expect([response.status, await response.text()]).toEqual([200, ""]);
});

test("a range gives its part, and one that cannot be honoured gives the whole file", async () => {
  await using server = await serve({ original });
  const read = async (range: string): Promise<unknown[]> => {
    const response = await server.api(digits, { headers: { range } });
    return [response.status, response.headers.get("content-range"), await response.text()];
  };
  expect(await read("bytes=2-4")).toEqual([206, "bytes 2-4/10", "234"]);
  expect(await read("bytes=0-0")).toEqual([206, "bytes 0-0/10", "0"]);
  expect(await read("bytes=7-")).toEqual([206, "bytes 7-9/10", "789"]);
  expect(await read("bytes=-2")).toEqual([206, "bytes 8-9/10", "89"]);
  expect(await read("bytes=8-99")).toEqual([206, "bytes 8-9/10", "89"]);
  expect(await read("bytes=-99")).toEqual([206, "bytes 0-9/10", "0123456789"]);
  for (const range of ["bytes=10-", "bytes=-0"]) {
    expect(await read(range)).toEqual([416, "bytes */10", expect.stringContaining("RangeNotSatisfiable")]);
  }
  for (const range of ["bytes=4-2", "bytes=0-1,4-5", "lines=1-2", "bytes=-"]) {
    expect(await read(range)).toEqual([200, null, "0123456789"]);
  }
});

test("conditions follow the ETag, which changes with the file", async () => {
  await using server = await serve({ original });
  const etag = (await server.api(digits)).headers.get("etag") ?? "";
  const conditions: Record<string, string>[] = [
    { "if-none-match": `"other", W/${etag}` },
    { "if-match": etag },
    { "if-range": etag, range: "bytes=0-1" },
  ];
  const statuses = (): Promise<number[]> =>
    Promise.all(conditions.map(async (headers) => (await server.api(digits, { headers })).status));
  expect(await statuses()).toEqual([304, 200, 206]);
  await writeFile(join(server.original, "digits.txt"), "other content");
  expect(await statuses()).toEqual([200, 412, 200]);
});

test("no stored file can run as the app", async () => {
  const types = {
    "page.html": "text/plain; charset=utf-8",
    "page.xhtml": "text/plain; charset=utf-8",
    "page.xml": "text/plain; charset=utf-8",
    "code.js": "text/plain; charset=utf-8",
    "drawing.svg": "image/svg+xml",
    "page.mhtml": "application/octet-stream",
    html: "application/octet-stream",
  };
  await using server = await serve({
    restored: Object.fromEntries(Object.keys(types).map((name) => [name, "<script>alert(1)</script>"])),
  });
  for (const [name, type] of Object.entries(types)) {
    const { headers } = await server.api(`locations/restored/content?path=${name}`);
    expect(headers.get("content-type")).toBe(type);
    expect(headers.get("x-content-type-options")).toBe("nosniff");
    expect(headers.get("content-security-policy")).toMatch(/^sandbox; default-src 'none';/);
  }
});

test("a song plays in the page, and download=1 saves it under its name", async () => {
  const name = 'Björk "live"\r\n.mp3';
  await using server = await serve({ restored: { [name]: "sound" } });
  const address = `locations/restored/content?path=${encodeQueryValue(name)}`;
  const { headers } = await server.api(address);
  expect(headers.get("content-type")).toBe("audio/mpeg");
  expect(headers.get("content-disposition")).toMatch(/^inline;/);
  expect((await server.api(`${address}&download=1`)).headers.get("content-disposition")).toBe(
    `attachment; filename="Bj_rk _live___.mp3"; filename*=UTF-8''Bj%C3%B6rk%20%22live%22%0D%0A.mp3`,
  );
});

test("a symlink, a pipe and a folder have no content to serve", async () => {
  await using server = await serve({ original: { "folder/": "" }, restored: { outside: "secret" } });
  await symlink(server.restored, join(server.original, "link"));
  execFileSync("mkfifo", [join(server.original, "pipe")]);
  for (const path of ["link", "link/outside", "pipe", "folder"]) {
    const response = await server.api(`locations/original/content?path=${path}`);
    expect([400, 404]).toContain(response.status);
    expect(await response.text()).not.toContain("secret");
  }
});

test("the file is closed when a client leaves half-way", async () => {
  await using server = await serve({ original });
  const file = join(server.original, "empty");
  await truncate(file, 2 ** 33);
  const response = await server.api("locations/original/content?path=empty");
  expect(await timesOpen(file)).toBe(1);
  await response.body?.cancel();
  await expect.poll(() => timesOpen(file), { timeout: 30_000 }).toBe(0);
});

test("a download fails when its file shrinks, rather than passing for whole", async () => {
  await using server = await serve({ original });
  await truncate(join(server.original, "empty"), 2 ** 30);
  const response = await server.api("locations/original/content?path=empty");
  await truncate(join(server.original, "empty"), 0);
  await expect(response.arrayBuffer()).rejects.toThrow("terminated");
});
