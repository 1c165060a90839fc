import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { addUser, answer, bearer, patch, remove, statusOf } from "../testing/people.ts";
import { json, scratchFolder, serve } from "../testing/server.ts";

const state = await scratchFolder();
const server = await serve({ original: { "mine/a": "a", other: "" }, config: { state: state.path } });
const user = await addUser(server, "scripter", "editor", ["mine"]);
afterEach(() => vi.useRealTimers());
afterAll(async () => {
  await server[Symbol.asyncDispose]();
  await state[Symbol.asyncDispose]();
});

async function issue(fields: object = {}, owner = user) {
  const issued = await answer(owner, "tokens", json({ name: "nightly", ...fields }));
  return { ...issued, script: bearer(server, issued.token) };
}

test("a token acts as its user, within their limits, and is shown and stored nowhere", async () => {
  const { id, token, script } = await issue();
  expect(await statusOf(script, "locations/original/content?path=mine/a")).toBe(200);
  expect(await statusOf(script, "locations/original/content?path=other")).toBe(404);
  const { tokens } = await answer(user, "tokens");
  expect(tokens).toMatchObject([{ id, name: "nightly", role: "editor", expires: null, lastUsed: expect.any(String) }]);

  const traces = [JSON.stringify([tokens, await answer(server, "audit")]), ...server.log];
  expect([...traces, readFileSync(join(state.path, "salvor.db"), "latin1")].join()).not.toContain(token);
});

test("a token has no more rights than it was given, nor than its user has now", async () => {
  expect(await statusOf(user, "tokens", json({ name: "more", role: "admin" }))).toBe(403);
  const { script } = await issue();
  const roleWhileUserIs = async (role: string) => {
    await answer(server, "users/scripter", patch({ role }));
    return (await answer(script, "session")).role;
  };
  expect([await roleWhileUserIs("viewer"), await roleWhileUserIs("admin")]).toEqual(["viewer", "editor"]);
  await roleWhileUserIs("editor");
});

test("a token cannot make another", async () => {
  expect(await statusOf((await issue()).script, "tokens", json({ name: "heir" }))).toBe(403);
});

test("a token outlasts a session, and ends when it expires", async () => {
  expect(await statusOf(user, "tokens", json({ name: "late", expires: "2001-01-01T00:00:00Z" }))).toBe(400);
  const day = 24 * 3600_000;
  const { script } = await issue({ expires: new Date(Date.now() + 2 * day).toISOString() });
  vi.setSystemTime(Date.now() + day);
  expect([await statusOf(user, "session"), await statusOf(script, "session")]).toEqual([401, 200]);
  vi.setSystemTime(Date.now() + day);
  expect(await statusOf(script, "session")).toBe(401);
});

test("its user or an admin revokes a token, which ends its streams, and nobody else sees it", async () => {
  const admins = await issue({}, server);
  expect(JSON.stringify(await answer(user, "tokens"))).not.toContain(admins.id);
  expect(await statusOf(user, `tokens/${admins.id}`, remove)).toBe(404);

  for (const revoker of [user, server]) {
    const { id, script } = await issue();
    const stream = await script.api("events");
    await answer(revoker, `tokens/${id}`, remove);
    expect(await stream.text()).toBe(": connected\n\n");
    expect(await statusOf(script, "session")).toBe(401);
  }
});
