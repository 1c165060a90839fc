import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { answer, bearer, patience, post, signIn } from "../../server/http/testing/people.ts";
import { startQuietly } from "../../server/http/testing/server.ts";
import { startPostgres } from "../../server/records/postgres/testing/postgres.ts";
import { clientOf, codeOf, textOf } from "../../server/s3api/testing/s3.ts";
import { scratch } from "../../server/storage/testing/scratch.ts";
import { salvor } from "../../server/transfer/testing/command.ts";
import secrets from "./1/secrets.json" with { type: "json" };

const fixture = (name: string) => readFileSync(join(import.meta.dirname, "1", name));
/** The journals name their restore point by this path. */
const top = "/var/tmp/salvor-format-1";
const [original, restored, state, buckets] = ["original", "restored", "state", "buckets"].map((name) =>
  join(top, name),
);
const read = (path: string) => readFileSync(join(original, path), "utf8");

async function serveFixture() {
  const image = join(scratch(), "volume.img");
  writeFileSync(image, gunzipSync(fixture("volume.img.gz")));
  mkdirSync(top, { recursive: true });
  execFileSync("mount", ["-o", "loop", image, top]);
  onTestFinished(() => {
    execFileSync("umount", ["--lazy", top]);
    rmdirSync(top);
  });
  const server = await startQuietly({ original, restored: [restored], state, buckets, s3Port: 0 });
  onTestFinished(async () => server[Symbol.asyncDispose]());
  return { ...server, admin: bearer(server, secrets.token) };
}

test("its journals are listed, resumed and undone", async () => {
  const { admin } = await serveFixture();
  const { jobs } = await answer(admin, "jobs");
  expect(jobs.map(({ kind, state, to }) => `${kind} ${state} ${to}`).sort()).toEqual([
    "copy done archive",
    "delete done original",
    "move done original",
    "records done original",
    "restore done original",
    "restore interrupted original",
  ]);
  async function act({ id }, action: string, outcome: string) {
    await answer(admin, `jobs/${id}/${action}`, post);
    await expect.poll(async () => (await answer(admin, `jobs/${id}`)).state, patience).toBe(outcome);
  }
  const toBucket = jobs.find(({ to }) => to === "archive");
  expect((await answer(admin, `jobs/${toBucket.id}/results`)).results).toMatchObject([{ path: "config", size: 3 }]);

  const [killed, ...done] = jobs.filter((job) => job !== toBucket);
  await act(killed, "resume", "done");
  expect(read("slow/film")).toBe("a".repeat(300_000));
  for (const job of [killed, ...done]) await act(job, "undo", "undone");
  const names = [".salvor", "app.db", "config", "doomed", "here", "mode", "shared", "uploaded"];
  expect(readdirSync(original).sort()).toEqual(names);
  expect([read("config"), read("doomed"), statSync(join(original, "mode")).mode & 0o777]).toEqual([
    "newer",
    "doomed",
    0o600,
  ]);

  using database = new DatabaseSync(join(original, "app.db"));
  expect(database.prepare("SELECT * FROM songs").all()).toEqual([{ id: 2, title: "newer" }]);
});

test("its users, secrets, settings and buckets are all there", async () => {
  const server = await serveFixture();
  const { admin } = server;
  const support = { role: "restorer", limits: [{ location: "original", path: "album" }] };
  expect((await answer(admin, "users")).users).toMatchObject([{ username: "admin" }, support]);
  expect(await answer(await signIn(server, "support"), "session")).toMatchObject({ role: "restorer" });
  expect(await answer(admin, "settings")).toMatchObject({ pageSize: 50 });
  expect((await answer(admin, "webhooks")).webhooks).toMatchObject([{ suffix: ".jpg", enabled: false }]);
  expect((await answer(admin, "connections")).connections).toMatchObject([{ name: "archive", bucket: "remote" }]);
  expect((await answer(admin, "audit?action=add-user")).records).toMatchObject([{ username: "admin" }]);
  expect(await (await fetch(`${server.url}api/v1/public/${secrets.share}/content?path=`)).text()).toBe("shared");

  const s3 = clientOf(server.s3Url, secrets);
  const object = { Bucket: "vault", Key: "a/k" };
  const { Versions, DeleteMarkers } = await s3.listObjectVersions({ Bucket: "vault" });
  const texts = await Promise.all(Versions.map(({ Key, VersionId }) => textOf(s3, "vault", Key, VersionId)));
  expect([texts, DeleteMarkers]).toMatchObject([["second", "first", "gone"], [{ Key: "gone" }]]);
  expect(await s3.getObject(object)).toMatchObject({ Metadata: { take: "2" }, TagCount: 1 });
  expect(await codeOf(s3.deleteObject({ ...object, VersionId: Versions[1].VersionId }))).toBe("AccessDenied");
  expect((await s3.getBucketLifecycleConfiguration({ Bucket: "vault" })).Rules).toMatchObject([{ ID: "logs" }]);
  expect(await s3.headObject({ Bucket: "original", Key: "uploaded" })).toMatchObject({ ContentType: "text/x-mine" });
});

test("its restores of PostgreSQL rows are undone", async () => {
  await using live = await startPostgres();
  await live.sql(fixture("postgres.sql").toString());
  for (const _job of ["albums", "songs"])
    expect(await salvor(["records", "undo", live.url])).toMatchObject({ status: 0 });
  expect(await live.sql("TABLE songs UNION ALL TABLE albums")).toEqual([["2", "newer"]]);
});
