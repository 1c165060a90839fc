import { get, type OutgoingHttpHeaders } from "node:http";
import { json as jsonOf } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { answer, bearer, callerWith, patch, remove, statusOf } from "./testing/people.ts";
import { json, password, scratchFolder, startQuietly } from "./testing/server.ts";

const folder = await scratchFolder();
const access = {
  mode: "proxy",
  admins: ["root"],
  groups: { editor: ["writers"], viewer: ["readers"] },
  proxy: { groupsHeader: "X-Groups" },
} as const;
const config = { original: folder.path, access, trustedProxies: ["127.0.0.1"] };
const server = await startQuietly(config, password);
afterAll(async () => {
  await server[Symbol.asyncDispose]();
  await folder[Symbol.asyncDispose]();
});

const as = (name: string, groups = "") => callerWith(server, { "x-forwarded-user": name, "x-groups": groups });

function sessionFrom(localAddress: string, headers: OutgoingHttpHeaders): Promise<unknown> {
  return new Promise((resolve, reject) => {
    get(`${server.url}api/v1/session`, { localAddress, headers }, (body) => resolve(jsonOf(body))).on("error", reject);
  });
}

test("the header is believed from a trusted proxy, and from no other address, whatever that one claims", async () => {
  const headers = { "x-forwarded-user": "root", "x-forwarded-for": "127.0.0.1" };
  expect(await sessionFrom("127.0.0.1", headers)).toMatchObject({ username: "root", role: "admin", source: "proxy" });
  expect(await sessionFrom("127.0.0.2", headers)).toMatchObject({ error: "Unauthorized" });
  expect(await sessionFrom("127.0.0.1", { "x-forwarded-user": ["root", "other"] })).toMatchObject({
    error: "Unauthorized",
  });
});

test("the header means nothing in another mode, and the mode does not start without a proxy to trust", async () => {
  await using other = await startQuietly({ ...config, access: { ...access, mode: "password" } }, password);
  expect(await statusOf(callerWith(other, { "x-forwarded-user": "admin" }), "session")).toBe(401);
  await expect(startQuietly({ ...config, trustedProxies: [] })).rejects.toThrow("no trustedProxies");
});

test("passwords are off", async () => {
  expect(await answer(callerWith(server), "login")).toMatchObject({ mode: "proxy", passwords: false });
  expect(await statusOf(callerWith(server), "login", json({ username: "admin", password }))).toBe(403);
});

test("the role follows the groups, and who has none is refused and loses their tokens", async () => {
  const name = Buffer.from("zoë").toString("latin1");
  expect(await answer(as(name, "readers, writers"), "session")).toMatchObject({ username: "zoë", role: "editor" });
  const script = bearer(server, (await answer(as(name, "writers"), "tokens", json({ name: "script" }))).token);
  expect((await answer(as(name, "readers"), "session")).role).toBe("viewer");
  expect((await answer(script, "session")).role).toBe("viewer");
  expect([await statusOf(as(name, "others"), "session"), await statusOf(script, "session")]).toEqual([403, 401]);
});

test("an admin gives a role and limits beforehand, and who is deleted stays out", async () => {
  const root = as("root");
  await answer(root, "users", json({ username: "guest", role: "restorer", limits: [] }));
  expect(await answer(as("guest"), "session")).toMatchObject({ role: "restorer" });
  expect(await answer(as("guest", "writers"), "locations")).toEqual({ locations: [] });
  expect(await statusOf(root, "users/guest", patch({ role: "viewer" }))).toBe(409);
  await answer(root, "users/guest", remove);
  expect(await statusOf(as("guest", "writers"), "session")).toBe(403);
});

test("another site cannot write with the name that the proxy adds", async () => {
  const forged = json({ username: "planted", role: "admin" }, { "sec-fetch-site": "cross-site" });
  expect(await statusOf(as("root"), "users", forged)).toBe(403);
  forged.headers.authorization = "Bearer the-proxy's-own";
  expect(await statusOf(as("root"), "users", forged)).toBe(403);
});
