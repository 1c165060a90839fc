import { once } from "node:events";
import { readFileSync, truncateSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { addUser, type Caller, patience, statusOf } from "./testing/people.ts";
import { json, serve, type TestServer } from "./testing/server.ts";

const at = "locations/original";

test("long reads are limited for each user and in all, and one that is left frees its place", async () => {
  await using server = await serve({ original: { endless: "" } });
  truncateSync(join(server.original, "endless"), 1e12);
  const [ada, bob] = [await addUser(server, "ada", "viewer"), await addUser(server, "bob", "viewer")];
  const hold = (caller: Caller) =>
    Promise.all(Array.from({ length: 8 }, () => caller.api(`${at}/checksums?path=endless&algorithm=md5`)));
  const refusalOf = async (caller: Caller, route: string, init?: RequestInit) => {
    const response = await caller.api(route, init);
    return `${response.status} ${await response.text()}`;
  };

  const held = await hold(server);
  for (const route of ["changes?from=restored&to=original", `${at}/search`, `${at}/members`, `${at}/checksums`]) {
    expect(await refusalOf(server, route)).toMatch(/^429 .*You have 8 /);
  }
  expect(await refusalOf(server, "jobs/plan", json({}))).toMatch(/^429 .*You have 8 /);
  expect(await statusOf(server, `${at}/entries`)).toBe(200);

  held.push(...(await hold(ada)));
  expect(held.filter(({ ok }) => ok)).toHaveLength(16);
  expect(await refusalOf(bob, `${at}/search`)).toMatch(/^429 .*The server has 16 /);

  await Promise.all(held.map(({ body }) => body?.cancel()));
  await expect.poll(() => statusOf(server, `${at}/search`), patience).toBe(200);
});

/** Sends the first of four bytes. Node answers 100 Continue just before the hooks run. */
async function begin(server: TestServer, method: string, route: string) {
  const headers = {
    authorization: `Bearer ${server.token}`,
    "content-type": "application/json",
    "content-length": 4,
    expect: "100-continue",
  };
  const sending = request(`${server.url}api/v1/${route}`, { method, headers, agent: false });
  const outcome = once(sending, "response").then(
    ([response]) => response.resume().statusCode,
    (error) => error.code,
  );
  await once(sending, "continue");
  async function sendByte() {
    await new Promise((resolve) => sending.write("1", resolve));
    // By the time another request has been answered, the server has read it.
    await statusOf(server, "session");
  }
  await sendByte();
  return { sendByte, outcome };
}

test("a body that is silent for two minutes loses its connection, and a slow one does not", async () => {
  await using server = await serve({ original: { kept: "old" } });
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const stalled = [await begin(server, "POST", "login"), await begin(server, "PUT", `${at}/content?path=kept`)];
  const slow = await begin(server, "PUT", `${at}/content?path=slow`);
  for (let count = 0; count < 3; count++) {
    vi.advanceTimersByTime(110_000);
    await slow.sendByte();
  }
  expect(await Promise.all([slow, ...stalled].map(({ outcome }) => outcome))).toEqual([
    200,
    "ECONNRESET",
    "ECONNRESET",
  ]);
  expect(["kept", "slow"].map((name) => readFileSync(join(server.original, name), "utf8"))).toEqual(["old", "1111"]);
});
