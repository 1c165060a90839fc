/** Clients that stall or leave, on both ports of the real server. */
import { once } from "node:events";
import { existsSync, readFileSync, truncateSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { patience } from "../http/testing/people.ts";
import { timesOpen } from "../http/testing/server.ts";
import { keysOf, serveS3 } from "../s3api/testing/s3.ts";
import { leastBodyBytes } from "./stalls.ts";

type Server = Awaited<ReturnType<typeof serveS3>>;

const content = "locations/original/content?path=";

function toApi({ url, token }: Server, method: string, route: string, length = 0) {
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json", "content-length": length };
  return begin(`${url}api/v1/${route}`, method, headers);
}

async function toS3({ s3, endpoint }: Server, method: string, path: string, length = 0) {
  const stated = { "content-length": `${length}`, "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
  const unsigned = { method, path, query: {}, headers: { host: new URL(endpoint).host, ...stated } };
  return begin(endpoint + path, method, (await (await s3.config.signer()).sign(unsigned)).headers);
}

/** Sends the headers. A request with a body asks for 100 Continue, which tells that the server has them. */
async function begin(url: string, method: string, headers: Record<string, string | number>) {
  const hasBody = Number(headers["content-length"]) > 0;
  const sending = request(url, {
    method,
    headers: { ...headers, ...(hasBody && { expect: "100-continue" }) },
    agent: false,
  });
  const outcome = once(sending, "response").then(
    ([response]) => response.on("error", () => {}).statusCode,
    (error) => error.code,
  );
  sending.on("error", () => {});
  onTestFinished(() => void sending.destroy());
  if (hasBody) await once(sending, "continue");
  else sending.end();
  return Object.assign(sending, { outcome });
}

function fakeIntervals(): void {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
}

test("a body that stops or trickles for two minutes loses its connection, and a slow one does not", async () => {
  const server = await serveS3({ original: { kept: "old" } });
  fakeIntervals();
  const silent = [await toApi(server, "POST", "login", 9), await toS3(server, "PUT", "/made/k", 9)];
  const trickling = await toApi(server, "PUT", `${content}kept`, 9);
  const slow = await toApi(server, "PUT", `${content}slow`, 3 * leastBodyBytes);
  for (let count = 0; count < 3; count++) {
    vi.advanceTimersByTime(110_000);
    trickling.write("1");
    await new Promise((resolve) => slow.write("1".repeat(leastBodyBytes), resolve));
    // By the time another request has been answered, the server has read it.
    await server.ask("session");
  }
  const outcomes = await Promise.all([slow, trickling, ...silent].map(({ outcome }) => outcome));
  expect(outcomes).toEqual([200, "ECONNRESET", "ECONNRESET", "ECONNRESET"]);
  expect(readFileSync(join(server.original, "kept"), "utf8")).toBe("old");
  expect(await keysOf(server.s3, "made")).toEqual([]);
});

test("an answer that nobody reads lets go of its file: a download, an archive, a link and an object", async () => {
  const server = await serveS3({ original: { "folder/large": "" } });
  const large = join(server.original, "folder/large");
  truncateSync(large, 1e9);
  const { key } = await server.ask("shares", { location: "original", path: "folder/large" });
  fakeIntervals();
  const readers = await Promise.all([
    toApi(server, "GET", `${content}folder/large`),
    toApi(server, "GET", "locations/original/archive?path=folder&format=tar"),
    begin(`${server.url}api/v1/public/${key}/content`, "GET", {}),
    toS3(server, "GET", "/original/folder/large"),
  ]);
  expect(await Promise.all(readers.map(({ outcome }) => outcome))).toEqual([200, 200, 200, 200]);
  await expect.poll(() => timesOpen(large), patience).toBe(4);
  const later = () => vi.advanceTimersByTimeAsync(130_000).then(() => timesOpen(large));
  await expect.poll(later, patience).toBe(0);
});

test("changes that wait behind a restore are not made once their clients have left", async () => {
  const original = { replaced: "old", "replaced-next": "old", deleted: "old" };
  const server = await serveS3({ original, restored: { large: "x".repeat(1e6) } });
  const order = { kind: "restore", from: "restored", to: "original", paths: ["large"], bytesPerSecond: 1000 };
  const { id } = await server.ask("jobs", order);
  const count = async (...states: string[]) =>
    (await server.ask("jobs")).jobs.filter(({ state }) => states.includes(state)).length;
  await expect.poll(() => count("running"), patience).toBe(1);

  const first = (await toS3(server, "PUT", "/original/replaced", 3)).end("new");
  await expect.poll(() => count("queued"), patience).toBe(1);
  const others = [
    (await toS3(server, "PUT", "/original/replaced", 5)).end("newer"),
    (await toS3(server, "PUT", "/original/replaced-next", 3)).end("new"),
    await toS3(server, "DELETE", "/original/deleted"),
  ];
  await server.ask("session");
  for (const client of [...others, first]) client.destroy();
  await expect.poll(() => count("queued"), patience).toBe(0);

  await server.ask(`jobs/${id}/cancel`, {});
  // It takes its turn behind all that may be left of the others.
  await server.s3.deleteObject({ Bucket: "original", Key: "replaced-next" });
  expect(await count("done")).toBe(1);
  expect(readFileSync(join(server.original, "replaced"), "utf8")).toBe("old");
  expect(existsSync(join(server.original, "deleted"))).toBe(true);
});
