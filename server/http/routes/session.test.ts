import { afterEach, expect, test, vi } from "vitest";
import { json, logIn, password, serve, tokenFrom } from "../testing/server.ts";

afterEach(() => vi.useRealTimers());

function skipAhead(seconds: number): void {
  vi.setSystemTime(Date.now() + seconds * 1000);
}

test("a wrong name and a wrong password get the same answer", async () => {
  await using server = await serve();
  const wrongName = await fetch(`${server.url}api/v1/login`, json({ username: "root", password }));
  const wrongPassword = await logIn(server.url, "guess");
  expect([wrongName.status, wrongPassword.status]).toEqual([401, 401]);
  expect(await wrongName.json()).toEqual(await wrongPassword.json());
  expect(wrongPassword.headers.has("set-cookie")).toBe(false);
});

test("five failures, even at once, stop sign-in for the rest of the minute", async () => {
  await using server = await serve();
  skipAhead(61);
  const guesses = await Promise.all(Array.from({ length: 8 }, () => logIn(server.url, "guess")));
  expect(guesses.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429]);

  const refused = await logIn(server.url);
  expect(await refused.json()).toMatchObject({ error: "TooManyRequests" });
  expect(refused.headers.get("retry-after")).toBe("60");
  expect((await server.api("session")).status).toBe(200);

  skipAhead(61);
  expect((await logIn(server.url)).status).toBe(200);
});

test("signing in correctly is not limited", async () => {
  await using server = await serve();
  for (let count = 0; count < 6; count++) expect((await logIn(server.url)).status).toBe(200);
});

test("signing out ends that session and no other", async () => {
  await using server = await serve();
  const other = await tokenFrom(server.url);
  const response = await server.api("logout", { method: "POST", headers: { "content-type": "application/json" } });
  expect(response.status).toBe(204);
  expect(response.headers.get("set-cookie")).toContain("Max-Age=0");
  expect((await server.api("session")).status).toBe(401);
  const headers = { authorization: `Bearer ${other}` };
  expect((await fetch(`${server.url}api/v1/session`, { headers })).status).toBe(200);
});

test("a session lasts 8 hours", async () => {
  await using server = await serve();
  skipAhead(7.9 * 3600);
  expect((await server.api("session")).status).toBe(200);
  skipAhead(0.2 * 3600);
  expect((await server.api("session")).status).toBe(401);
});

test("the log names a failed sign-in, and holds no password or token", async () => {
  await using server = await serve();
  await logIn(server.url, "my-typo");
  await server.api("session");
  await server.stop();
  const log = server.log.join("");
  expect(log).toContain('"ip":"127.0.0.1","msg":"sign-in failed"');
  for (const secret of [password, "my-typo", server.token]) expect(log).not.toContain(secret);
});
