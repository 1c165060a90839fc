import { afterAll, expect, test } from "vitest";
import { addUser, answer, bearer, callerWith, patch, remove, signIn, statusOf } from "../testing/people.ts";
import { json, password, serve } from "../testing/server.ts";

const server = await serve({ original: { "a.txt": "a" } });
afterAll(() => server[Symbol.asyncDispose]());

async function refusal(route: string, init: RequestInit): Promise<string> {
  const response = await server.api(route, init);
  return `${response.status} ${(await response.json()).message}`;
}

test("a user is listed with their role and limits, and a change holds for the session they have", async () => {
  const user = await addUser(server, "changing", "viewer", ["docs/"]);
  const limits = [{ location: "original", path: "docs" }];
  expect((await answer(server, "users")).users).toContainEqual({
    ...{ username: "changing", role: "viewer", limits },
    ...{ source: "password", roleIsManaged: false },
  });
  expect(await statusOf(user, "locations/original/content?path=a.txt")).toBe(404);
  expect(await answer(server, "users/changing", patch({ role: "admin" }))).toMatchObject({ limits: null });
  expect(await statusOf(user, "locations/original/content?path=a.txt")).toBe(200);
  await answer(server, "users/changing", patch({ role: "viewer" }));
  expect(await statusOf(user, "users")).toBe(403);
});

test("a user who could not work is refused, with the reason", async () => {
  const add = (fields: object) => refusal("users", json({ username: "new", role: "viewer", password, ...fields }));
  expect(await add({ username: "admin" })).toMatch(/^409 .*already/);
  expect(await add({ username: "two\nlines" })).toMatch(/^400 .*visible characters/);
  expect(await add({ password: "short" })).toMatch(/^400 .*at least 8/);
  expect(await add({ password: undefined })).toMatch(/^400 .*needs a password/);
  expect(await add({ role: "owner" })).toMatch(/^400 .*"role"/);
  expect(await add({ limits: [{ location: "orignal" }] })).toMatch(/^400 .*no location "orignal"/);
  expect(await add({ limits: [{ location: "original", path: "../up" }] })).toMatch(/^400 /);
  expect(await add({ role: "admin", limits: [{ location: "original" }] })).toMatch(/^400 .*lift any limit/);
  expect(await refusal("users/nobody", patch({ role: "viewer" }))).toMatch(/^404 /);
});

test("any name that can be added can be deleted", async () => {
  for (const username of ["a/b?c#d %41", "🎵".repeat(100)]) {
    await answer(server, "users", json({ username, role: "viewer", password }));
    expect(await statusOf(server, `users/${encodeURIComponent(username)}`, remove)).toBe(204);
  }
});

test("the last admin can be neither demoted nor deleted", async () => {
  expect(await refusal("users/admin", patch({ role: "editor" }))).toMatch(/^409 .*last admin/);
  expect(await refusal("users/admin", remove)).toMatch(/^409 .*last admin/);
});

test("changing one's own password takes the current one, ends other sessions, and keeps tokens", async () => {
  const user = await addUser(server, "careful", "viewer");
  const script = bearer(server, (await answer(user, "tokens", json({ name: "script" }))).token);
  expect(await statusOf(user, "session/password", json({ current: "wrong", password: "a new password" }))).toBe(400);
  const { token } = await answer(user, "session/password", json({ current: password, password: "a new password" }));

  const statuses = [user, bearer(server, token), script].map((caller) => statusOf(caller, "session"));
  expect(await Promise.all(statuses)).toEqual([401, 200, 200]);
  expect(await statusOf(callerWith(server), "login", json({ username: "careful", password }))).toBe(401);
  await signIn(server, "careful", "a new password");
});

test.each([
  ["given a new password", patch({ password: "chosen by the admin" })],
  ["deleted", remove],
])("a user who is %s by an admin loses sessions and tokens", async (username, change) => {
  const user = await addUser(server, username, "viewer");
  const script = bearer(server, (await answer(user, "tokens", json({ name: "script" }))).token);
  await answer(server, `users/${encodeURIComponent(username)}`, change);
  expect([await statusOf(user, "session"), await statusOf(script, "session")]).toEqual([401, 401]);
});
