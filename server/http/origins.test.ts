import { expect, test } from "vitest";
import { callerWith, cookiesOf, statusOf } from "./testing/people.ts";
import { json, logIn, serve } from "./testing/server.ts";

test("only an allowed origin passes a preflight, reads answers, and writes with the cookie", async () => {
  await using server = await serve({ config: { allowedOrigins: ["https://portal.example.com"] } });
  const cookie = cookiesOf(await logIn(server.url));
  const outcome = async (origin: string) => {
    const page = callerWith(server, { cookie, origin, "sec-fetch-site": "same-site" });
    const preflight = { method: "OPTIONS", headers: { origin, "access-control-request-method": "POST" } };
    return {
      preflight: await statusOf(callerWith(server), "tokens", preflight),
      reader: (await page.api("session")).headers.get("access-control-allow-origin"),
      write: await statusOf(page, "tokens", json({ name: "portal" })),
    };
  };
  const portal = "https://portal.example.com";
  expect(await outcome(portal)).toEqual({ preflight: 204, reader: portal, write: 201 });
  expect(await outcome(`${portal}.other.example`)).toEqual({ preflight: 401, reader: null, write: 403 });
});
