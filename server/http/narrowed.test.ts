import { expect, onTestFinished, test } from "vitest";
import { clientOf, codeOf, serveS3 } from "../s3api/testing/s3.ts";
import { answer, bearer, type Caller, patch, post, remove, runJob, statusOf } from "./testing/people.ts";
import { json, password, serve, tokenFrom } from "./testing/server.ts";

const link = { location: "original", path: "shared.txt" };

/** An admin with one of everything, and a token of theirs with `role`. */
async function ownerWithToken(role: string) {
  const owner = await serve({ original: { "shared.txt": "", "old.txt": "" }, restored: { "lost.txt": "" } });
  onTestFinished(() => owner[Symbol.asyncDispose]());
  const issue = (fields: object) => answer(owner, "tokens", json({ name: "script", ...fields }));
  const own = await issue({ role });
  const things = {
    own,
    higher: await issue({ role: "admin" }),
    lower: await issue({ role: "viewer" }),
    key: await answer(owner, "s3-keys", json({ name: "rclone", readOnly: true })),
    share: await answer(owner, "shares", json(link)),
    deletion: await runJob(owner, { kind: "delete", paths: ["old.txt"] }),
    restore: await runJob(owner, { kind: "restore", from: "restored", paths: ["lost.txt"] }),
  };
  return { owner, script: bearer(owner, own.token), ...things };
}

type Things = Awaited<ReturnType<typeof ownerWithToken>>;
const tells = async (script: Caller, route: string, secret: string) =>
  (await (await script.api(route)).text()).includes(secret);
async function does(script: Caller, route: string, init: RequestInit) {
  const status = await statusOf(script, route, init);
  expect([200, 201, 204, 403], route).toContain(status);
  return status !== 403;
}

/** For a token of an admin that is a viewer, a restorer, an editor and an admin, whether it can. */
const table: [attempt: string, can: string, run: (things: Things) => Promise<boolean>][] = [
  ["see itself", "++++", ({ script, own }) => tells(script, "tokens", own.id)],
  ["see a higher token", "---+", ({ script, higher }) => tells(script, "tokens", higher.id)],
  ["see a lower or equal token", "---+", ({ script, lower }) => tells(script, "tokens", lower.id)],
  ["see an S3 key", "---+", ({ script, key }) => tells(script, "s3-keys", key.accessKey)],
  ["read a link's key", "---+", ({ script, share }) => tells(script, "shares", share.key)],
  ["read the audit log", "---+", ({ script, key }) => tells(script, "audit", key.accessKey)],
  ["see a job", "++++", ({ script, deletion }) => tells(script, "jobs", deletion.id)],
  ["make a token", "----", ({ script }) => does(script, "tokens", json({ name: "heir", role: "viewer" }))],
  ["make an S3 key", "----", ({ script }) => does(script, "s3-keys", json({ name: "heir" }))],
  ["revoke a higher token", "---+", ({ script, higher }) => does(script, `tokens/${higher.id}`, remove)],
  ["revoke a lower or equal token", "---+", ({ script, lower }) => does(script, `tokens/${lower.id}`, remove)],
  ["revoke an S3 key", "---+", ({ script, key }) => does(script, `s3-keys/${key.accessKey}`, remove)],
  ["confirm a link", "---+", ({ script, share }) => does(script, `shares/${share.id}/confirm`, post)],
  ["revoke a link", "---+", ({ script, share }) => does(script, `shares/${share.id}`, remove)],
  ["undo a restore", "-+++", ({ script, restore }) => does(script, `jobs/${restore.id}/undo`, post)],
  ["purge a deletion", "--++", ({ script, deletion }) => does(script, `jobs/${deletion.id}/purge`, post)],
  ["change its user", "---+", ({ script }) => does(script, "users/admin", patch({ role: "admin" }))],
  [
    "end a session",
    "----",
    async ({ script, owner }) => {
      await statusOf(script, "logout", post);
      return (await statusOf(owner, "session")) === 401;
    },
  ],
  [
    "change the password",
    "---+",
    ({ script }) => does(script, "session/password", json({ current: password, password: "another one" })),
  ],
  ["revoke itself", "++++", ({ script, own }) => does(script, `tokens/${own.id}`, remove)],
];

test.each(["viewer", "restorer", "editor", "admin"].map((role, column) => ({ role, column })))(
  "an admin's token with the role $role can do to its user's other credentials and jobs what the table says",
  async ({ role, column }) => {
    const things = await ownerWithToken(role);
    const seen = {};
    for (const [attempt, , run] of table) seen[attempt] = await run(things);
    expect(seen).toEqual(Object.fromEntries(table.map(([attempt, can]) => [attempt, can[column] === "+"])));
    if (role === "admin") return;

    const { owner, higher, lower, key, share } = things;
    expect((await answer(owner, "tokens")).tokens.map(({ id }) => id).sort()).toEqual([higher.id, lower.id].sort());
    expect((await answer(owner, "s3-keys")).keys).toMatchObject([{ accessKey: key.accessKey }]);
    expect((await answer(owner, "shares")).shares).toEqual([share]);
    await tokenFrom(owner.url);
  },
);

test("a narrowed token manages the links that it made, and its user does too", async () => {
  const { owner, script, share } = await ownerWithToken("editor");
  const made = await answer(script, "shares", json(link));
  expect((await answer(script, "shares")).shares).toEqual([made]);
  expect((await answer(owner, "shares")).shares).toEqual(expect.arrayContaining([made, share]));
  await answer(script, `shares/${made.id}`, remove);
  expect((await answer(owner, "shares")).shares).toEqual([share]);
});

test("a read-only S3 key opens nothing of the HTTP API, and disturbs nothing that its user began", async () => {
  const { s3, ask, url, endpoint } = await serveS3();
  const key = await ask("s3-keys", { name: "backup", readOnly: true });
  const reader = clientOf(endpoint, key);
  for (const secret of [key.accessKey, key.secretKey])
    expect(await statusOf(bearer({ url }, secret), "tokens")).toBe(401);

  for (const Bucket of ["made", "original"]) {
    const { UploadId } = await s3.createMultipartUpload({ Bucket, Key: "big" });
    const upload = { Bucket, Key: "big", UploadId };
    const attempts = [
      reader.abortMultipartUpload(upload),
      reader.listParts(upload),
      reader.uploadPart({ ...upload, PartNumber: 1, Body: Buffer.of() }),
      reader.putBucketAcl({ Bucket, ACL: "private" }),
      reader.putBucketNotificationConfiguration({ Bucket, NotificationConfiguration: {} }),
      reader.deleteBucketLifecycle({ Bucket }),
      reader.deleteBucket({ Bucket }),
    ];
    expect(await Promise.all(attempts.map(codeOf)), Bucket).toEqual(attempts.map(() => "AccessDenied"));
    expect(await codeOf(s3.listParts(upload))).toBe("ok");
  }
});
