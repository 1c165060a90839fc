import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { UploadPlan } from "../../../contract/upload.ts";
import { json, serve, type TestServer, writeFiles } from "../../http/testing/server.ts";
import { sh } from "../../storage/testing/scratch.ts";
import { clientOf, filesIn } from "../bucket/testing/client.ts";

let server: TestServer;
let client: ReturnType<typeof clientOf>;
beforeAll(async () => {
  server = await serve();
  client = clientOf(server);
});
afterAll(() => server[Symbol.asyncDispose]());

const restore = { kind: "restore", from: "restored", to: "original" } as const;
const within = { from: "original", to: "original" } as const;
const planUpload = async (body: object) =>
  UploadPlan.parse(await client.ask("locations/original/uploads/plan", json(body)));

test("every plan that puts a file in place of a folder says what is in the folder", async () => {
  await writeFiles(server.restored, { "over/notes": "a file" });
  await writeFiles(server.original, { "over/notes/a": "123", "over/notes/deep/b": "4567", "over/from/notes": "x" });
  const contents = { files: 2, folders: 1, bytes: 7 };
  const transfer = { ...within, paths: ["over/from/notes"], into: "over" };
  for (const onConflict of ["overwrite", "skip", "keep-both"] as const) {
    const plans = [
      await client.plan({ ...restore, paths: ["over"], onConflict }),
      await client.plan({ kind: "copy", ...transfer, onConflict }),
      await client.plan({ kind: "move", ...transfer, onConflict }),
      await planUpload({ into: "over", paths: ["notes"], onConflict }),
    ];
    const expected =
      onConflict === "overwrite"
        ? { count: 1, contents, listed: [{ path: "over/notes", contents }] }
        : { count: 0, listed: [] };
    for (const plan of plans) expect(plan.replacedFolders).toMatchObject(expected);
  }
});

test("a rename onto a folder is skipped whole, and merged only by overwrite", async () => {
  const files = { "one/a": "1", "two/b": "2" };
  await writeFiles(join(server.original, "rename"), files);
  const rename = { kind: "move" as const, ...within, paths: ["rename/one"], into: "rename", name: "two" };
  expect(await client.plan(rename)).toMatchObject({ merges: ["rename/two"], missing: { files: 0 } });
  expect(await client.run(rename)).toMatchObject({ state: "done", restored: 0, skipped: 1 });
  expect(filesIn(join(server.original, "rename"))).toEqual(files);
  await client.run({ ...rename, onConflict: "overwrite" });
  expect(filesIn(join(server.original, "rename"))).toEqual({ "two/a": "1", "two/b": "2" });
});

test("keep-both gives the names that its plan says, and never the name of another selected file", async () => {
  await writeFiles(server.original, { "both/a.txt": "a", "both/a (copy).txt": "other", "both/to/a.txt": "there" });
  const paths = ["both/a.txt", "both/a (copy).txt"];
  const copy = { kind: "copy", ...within, paths, into: "both/to", onConflict: "keep-both" } as const;
  const copies = [{ path: "both/to/a.txt", copy: "both/to/a (copy 2).txt" }];
  expect((await client.plan(copy)).copies).toEqual(copies);
  const upload = { into: "both/to", paths: ["a.txt", "a (copy).txt"], onConflict: "keep-both" };
  expect((await planUpload(upload)).copies).toEqual(copies);
  expect((await client.run(copy)).copies).toEqual(copies);
  expect(filesIn(join(server.original, "both/to"))).toEqual({
    "a.txt": "there",
    "a (copy).txt": "other",
    "a (copy 2).txt": "a",
  });

  await writeFiles(server.restored, { "both/a.txt": "older" });
  const back = { ...restore, paths: ["both/a.txt"], onConflict: "keep-both" as const };
  const planned = client.plan(back);
  expect((await planned).copies).toEqual([{ path: "both/a.txt", copy: "both/a (restored).txt" }]);
  expect((await client.run(back)).copies).toEqual((await planned).copies);
  expect(readFileSync(join(server.original, "both/a (restored).txt"), "utf8")).toBe("older");
});

test("a plan names the files whose other names would keep the present content", async () => {
  await writeFiles(server.restored, { "links/a": "old" });
  await writeFiles(server.original, { "links/a": "newer", "links/plain": "p", "links/from/a": "x" });
  for (const side of [server.restored, server.original]) sh(side, "ln links/a links/b");
  const onConflict = "overwrite";
  const plans = [
    await client.plan({ ...restore, paths: ["links/a"], onConflict }),
    await client.plan({ kind: "copy", ...within, paths: ["links/from/a"], into: "links", onConflict }),
    await planUpload({ into: "links", paths: ["a", "plain"], onConflict }),
  ];
  for (const plan of plans) expect(plan.hardLinks).toEqual({ count: 1, listed: ["links/a"] });
  expect((await client.plan({ ...restore, paths: ["links"], onConflict })).hardLinks.count).toBe(0);
});

test("copies, moves, deletes and uploads warn of the databases that they touch", async () => {
  const sqlite = Buffer.concat([Buffer.from("SQLite format 3\0")], 4096);
  await writeFiles(server.original, { "db/pg/PG_VERSION": "16", "db/pg/base/1": "", "db/app.db": sqlite, "db/x": "x" });
  const warned = async (plan: Promise<{ warnings: { path: string }[] }>) =>
    (await plan).warnings.map(({ path }) => path);
  const plan = (request: Parameters<typeof client.plan>[0]) => warned(client.plan(request));
  expect(await plan({ kind: "copy", ...within, paths: ["db/x"], into: "db/pg/base" })).toEqual(["db/pg"]);
  expect(await plan({ kind: "move", ...within, paths: ["db/pg"], into: "db", name: "old" })).toEqual(["db/pg"]);
  expect(await plan({ kind: "move", ...within, paths: ["db/app.db"], into: "" })).toEqual(["db/app.db"]);
  expect(await plan({ kind: "delete", to: "original", paths: ["db"] })).toEqual(["db/pg", "db/app.db"]);
  expect(await warned(planUpload({ into: "db", paths: ["pg/new", "app.db-wal"] }))).toEqual(["db/pg", "db/app.db"]);
  expect(await plan({ kind: "copy", ...within, paths: ["db/pg", "db/app.db"], into: "spare" })).toEqual([]);
  expect(await plan({ kind: "delete", to: "original", paths: ["db/x"] })).toEqual([]);
  expect(existsSync(join(server.original, "spare"))).toBe(false);
});

test("an upload's plan tells a taken name from a file in place of a folder", async () => {
  await writeFiles(server.original, { "blocked/file": "x" });
  const plan = await planUpload({ into: "blocked", paths: ["file", "file/below", "new"], onConflict: "keep-both" });
  expect(plan).toMatchObject({ conflicts: ["file", "file/below"], blocked: ["file/below"] });
});

test("restoring a file compares its bytes, while restoring its folder trusts size and time", async () => {
  await writeFiles(server.restored, { "rot/song": "sound" });
  await writeFiles(server.original, { "rot/song": "s0und" });
  for (const side of [server.restored, server.original]) sh(side, "touch -d 2020-01-01 rot/song");
  expect(await client.plan({ ...restore, paths: ["rot"] })).toMatchObject({ conflicts: [], checksum: false });
  const one = { ...restore, paths: ["rot/song"], onConflict: "overwrite" as const };
  expect(await client.plan(one)).toMatchObject({ conflicts: ["rot/song"], checksum: true });
  expect(await client.run(one)).toMatchObject({ replaced: 1 });
  expect(readFileSync(join(server.original, "rot/song"), "utf8")).toBe("sound");
});

test("a job keeps the folders that it took away and the links that it broke, a save too", async () => {
  await writeFiles(server.original, { "did/notes/a": "123", "did/from/notes": "x", "did/linked": "old" });
  sh(server.original, "ln did/linked did/other");
  const copy = { kind: "copy", ...within, into: "did", onConflict: "overwrite" } as const;
  const contents = { files: 1, folders: 0, bytes: 3 };
  expect((await client.run({ ...copy, paths: ["did/from/notes"] })).replacedFolders).toEqual({
    count: 1,
    contents,
    listed: [{ path: "did/notes", contents }],
  });
  const saved = await server.api("locations/original/content?path=did/linked", { method: "PUT", body: "new" });
  expect(await saved.json()).toMatchObject({ hardLinks: { count: 1, listed: ["did/linked"] } });
  expect(readFileSync(join(server.original, "did/other"), "utf8")).toBe("old");
});
