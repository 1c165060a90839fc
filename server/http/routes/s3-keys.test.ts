import { afterAll, expect, test } from "vitest";
import { addUser, answer, bearer, patch, remove, statusOf } from "../testing/people.ts";
import { json, password, serve } from "../testing/server.ts";

const server = await serve();
const user = await addUser(server, "scripter", "editor");
afterAll(() => server[Symbol.asyncDispose]());

const issue = (owner = user, fields: object = {}) => answer(owner, "s3-keys", json({ name: "nightly", ...fields }));
const listedFor = async (caller = server) => (await answer(caller, "s3-keys")).keys.map((key) => key.accessKey);

test("a key is listed and audited without its secret, and the list says that S3 is off", async () => {
  const { secretKey, ...key } = await issue();
  expect(key).toMatchObject({ username: "scripter", readOnly: false, expires: null });
  const list = await answer(user, "s3-keys");
  expect(list).toEqual({ keys: [key], port: null, url: null });
  const { records } = await answer(server, "audit?action=create-s3-key");
  expect(records).toMatchObject([{ username: "scripter", detail: `nightly (${key.accessKey}, read-write)` }]);
  expect(JSON.stringify([list, records, server.log])).not.toContain(secretKey);
});

test("who may not write gets a read-only key, a token gets none, and none is born expired", async () => {
  expect((await issue(await addUser(server, "looker", "restorer"), { readOnly: false })).readOnly).toBe(true);
  const script = bearer(server, (await answer(user, "tokens", json({ name: "script", role: "viewer" }))).token);
  expect(await statusOf(script, "s3-keys", json({ name: "heir" }))).toBe(403);
  expect(await statusOf(user, "s3-keys", json({ name: "late", expires: "2001-01-01T00:00:00Z" }))).toBe(400);
});

test("its user or an admin revokes a key, and nobody else sees it", async () => {
  const admins = await issue(server);
  expect(await listedFor(user)).not.toContain(admins.accessKey);
  expect(await statusOf(user, `s3-keys/${admins.accessKey}`, remove)).toBe(404);
  for (const revoker of [user, server]) {
    const { accessKey } = await issue();
    await answer(revoker, `s3-keys/${accessKey}`, remove);
    expect(await listedFor()).not.toContain(accessKey);
  }
  expect((await answer(server, "audit?action=revoke-s3-key")).records).toHaveLength(2);
});

test("keys outlast their user's own change of password, and not an admin's", async () => {
  const { accessKey } = await issue();
  await answer(user, "session/password", json({ current: password, password: "a second password" }));
  expect(await listedFor()).toContain(accessKey);
  await answer(server, "users/scripter", patch({ password: "a third password" }));
  expect(await listedFor()).not.toContain(accessKey);
});
