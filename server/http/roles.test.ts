import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { addUser, answer, beginUpload, endOf, post, runJob, statusOf } from "./testing/people.ts";
import { json, serve } from "./testing/server.ts";

const files = { original: { "kept.txt": "kept", "old.txt": "old" }, restored: { "lost.txt": "lost" } };
const server = await serve(files);
const viewer = await addUser(server, "viewer", "viewer");
const restorer = await addUser(server, "restorer", "restorer");
const editor = await addUser(server, "editor", "editor");
afterAll(() => server[Symbol.asyncDispose]());

const has = (path: string) => existsSync(join(server.original, path));
const restore = { kind: "restore", from: "restored", to: "original", paths: ["lost.txt"] };
const changes = [
  { kind: "delete", to: "original", paths: ["kept.txt"] },
  { kind: "folder", to: "original", path: "new" },
  { kind: "move", from: "original", to: "original", paths: ["kept.txt"], name: "moved.txt" },
  { kind: "copy", from: "restored", to: "original", paths: ["lost.txt"] },
];
const save = ["locations/original/content?path=kept.txt", { method: "PUT", body: "edited" }] as const;

test("a viewer reads both sides and restores nothing", async () => {
  expect(await (await viewer.api("locations/restored/content?path=lost.txt")).text()).toBe("lost");
  const refused = await viewer.api("jobs", json(restore));
  expect(await refused.json()).toEqual({
    error: "Forbidden",
    message: "This needs the role restorer, and yours is viewer. Ask an admin.",
  });
  expect(has("lost.txt")).toBe(false);
});

test("a restorer restores, and undoes a restore, but does not purge it", async () => {
  const job = await runJob(restorer, restore);
  expect(job).toMatchObject({ state: "done", username: "restorer", actions: ["undo"] });
  expect(has("lost.txt")).toBe(true);
  expect((await answer(viewer, `jobs/${job.id}`)).actions).toEqual([]);
  expect(await statusOf(restorer, `jobs/${job.id}/purge`, post)).toBe(403);

  await answer(restorer, `jobs/${job.id}/undo`, post);
  expect((await endOf(restorer, job.id)).state).toBe("undone");
  expect(has("lost.txt")).toBe(false);
});

test("a restorer cannot upload, edit, delete, move or copy, not even by calling it a restore", async () => {
  for (const route of ["jobs", "jobs/plan"]) {
    for (const change of changes) expect(await statusOf(restorer, route, json(change)), change.kind).toBe(403);
  }
  expect(await statusOf(restorer, ...save)).toBe(403);
  expect((await beginUpload(restorer, "new.txt")).status).toBe(403);
  const disguised = { ...restore, from: "original", paths: ["kept.txt"], into: "copies" };
  expect(await statusOf(restorer, "jobs", json(disguised))).toBe(400);
  expect(readdirSync(server.original).filter((name) => name !== ".salvor")).toEqual(["kept.txt", "old.txt"]);
  expect(readFileSync(join(server.original, "kept.txt"), "utf8")).toBe("kept");
});

test("an editor deletes, and a restorer cannot take that back", async () => {
  const job = await runJob(editor, { kind: "delete", paths: ["old.txt"] });
  expect([job.state, has("old.txt")]).toEqual(["done", false]);
  expect((await answer(restorer, `jobs/${job.id}`)).actions).toEqual([]);
  for (const action of ["undo", "cancel", "resume"]) {
    expect(await statusOf(restorer, `jobs/${job.id}/${action}`, post), action).toBe(403);
  }
  await answer(editor, `jobs/${job.id}/purge`, post);
});

test("on a read-only server even an admin changes no file, and reading and sharing still work", async () => {
  await using readOnly = await serve({ ...files, config: { readOnly: true } });
  for (const change of [restore, ...changes]) {
    expect(await statusOf(readOnly, "jobs", json(change)), change.kind).toBe(403);
  }
  expect(await statusOf(readOnly, ...save)).toBe(403);
  expect((await beginUpload(readOnly, "new.txt")).status).toBe(403);
  expect(readdirSync(readOnly.original)).toEqual(["kept.txt", "old.txt"]);

  const { key } = await answer(readOnly, "shares", json({ location: "original", path: "kept.txt" }));
  expect(await (await readOnly.api(`public/${key}/content`)).text()).toBe("kept");
});
