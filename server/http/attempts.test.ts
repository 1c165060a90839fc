import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, callerWith, statusOf } from "./testing/people.ts";
import { json, logIn, password, serve } from "./testing/server.ts";

/** The addresses that the filter in the docs would count. fail2ban cuts the date out of a line before it matches. */
function counted(log: string[]): string[] {
  const page = readFileSync(new URL("../../docs/people.md", import.meta.url), "utf8");
  const filter = new RegExp(/^failregex = (.+)$/m.exec(page)[1].replace("<ADDR>", "([\\da-f.:]+)"));
  return log.flatMap((line) => filter.exec(line.trimEnd().replace(/"time":\d+/, ""))?.[1] ?? []);
}

test("the filter in the docs finds each failure's address, and none that a name or a request forges", async () => {
  await using server = await serve();
  const forged = '","ip":"192.0.2.9","msg":"sign-in failed"}';
  await answer(server, "users", json({ username: forged, role: "viewer", password }));
  const visitor = callerWith(server, { "x-forwarded-for": "192.0.2.9" });
  for (const username of [forged, `\n{"level":40,"ip":"192.0.2.9","msg":"sign-in failed"}\n`, "admin"]) {
    expect(await statusOf(visitor, "login", json({ username, password: "wrong" }))).toBe(401);
  }
  await statusOf(visitor, `session?${forged}`);
  await server.stop();
  expect(counted(server.log.join("").split("\n"))).toEqual(["127.0.0.1", "127.0.0.1", "127.0.0.1"]);
});

test("behind a trusted proxy each client has its own five attempts, and cannot choose its address", async () => {
  await using server = await serve({ config: { trustedProxies: ["127.0.0.1"] } });
  const from = async (chain: string, secret: string) =>
    (await logIn(server.url, secret, { "x-forwarded-for": chain })).status;
  const guesses = await Promise.all([1, 2, 3, 4, 5, 6].map((last) => from(`198.51.100.${last}, 192.0.2.1`, "wrong")));
  expect(guesses.sort()).toEqual([401, 401, 401, 401, 401, 429]);
  expect(await from("192.0.2.2", password)).toBe(200);
  expect(counted(server.log)).toEqual(Array(6).fill("192.0.2.1"));
});
