import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { json, serve, type TestServer } from "../testing/server.ts";

const patience = { timeout: 60_000 };
const post = { method: "POST" };
const restore = { kind: "restore", from: "restored", to: "original" };
const setup = { original: { notes: "old" }, restored: { film: Buffer.alloc(5e6, 1) } };

const ask = async (server: TestServer, route: string, init?: RequestInit) => (await server.api(route, init)).json();
const queued = async (server: TestServer) => (await ask(server, "jobs")).jobs.filter(({ state }) => state === "queued");
const save = (server: TestServer, path: string, signal?: AbortSignal) =>
  server.api(`locations/original/content?path=${path}`, { method: "PUT", body: "new", signal });

async function holdVolume(server: TestServer): Promise<string> {
  const { id } = await ask(server, "jobs", json({ ...restore, paths: ["film"], bytesPerSecond: 1000 }));
  await expect.poll(async () => (await ask(server, `jobs/${id}`)).progress?.phase, patience).toBe("copying");
  return id;
}

test("waiting jobs start no threads, and one too many is refused with a time to try again", async () => {
  await using server = await serve(setup);
  await holdVolume(server);
  const threads = readdirSync("/proc/self/task").length;
  const folders = Array.from({ length: 201 }, (_, n) => json({ kind: "folder", to: "original", path: `${n}` }));
  const answers = await Promise.all(folders.map((request) => server.api("jobs", request)));
  const refused = answers.filter(({ status }) => status !== 202);
  expect(refused.map(({ status, headers }) => [status, headers.get("retry-after")])).toEqual([[429, "5"]]);
  expect(await queued(server)).toHaveLength(200);
  expect(readdirSync("/proc/self/task").length).toBeLessThan(threads + 10);
});

test("a restore of a mistyped path is refused at once, though it would have had to wait", async () => {
  await using server = await serve(setup);
  await holdVolume(server);
  const answer = await server.api("jobs", json({ ...restore, paths: ["flim"] }));
  expect([answer.status, (await answer.json()).message]).toEqual([404, expect.stringContaining("not in the restore")]);
});

test("a save whose client leaves while it waits has no effect, and leaves nothing", async () => {
  await using server = await serve(setup);
  const slow = await holdVolume(server);
  const leave = new AbortController();
  const saving = save(server, "notes", leave.signal);
  await expect.poll(() => queued(server), patience).toHaveLength(1);
  leave.abort();
  await expect(saving).rejects.toThrow();

  await expect.poll(() => queued(server), patience).toEqual([]);
  await server.api(`jobs/${slow}/cancel`, post);
  expect((await save(server, "last")).status).toBe(200);
  expect(readFileSync(join(server.original, "notes"), "utf8")).toBe("old");
  expect((await ask(server, "jobs")).jobs.map(({ state }) => state)).toEqual(["done", "cancelled"]);
  const others = () => readdirSync(join(server.original, ".salvor")).filter((name) => !/^\d/.test(name));
  await expect.poll(others, patience).toEqual(["lock"]);
});

test("a limited list has the newest jobs, older ones that can be resumed, and the sums of all", async () => {
  await using server = await serve(setup);
  const slow = await holdVolume(server);
  await server.api(`jobs/${slow}/cancel`, post);
  await save(server, "notes");
  const newest = await (await save(server, "other")).json();
  expect(await ask(server, "jobs?limit=1")).toMatchObject({
    jobs: [{ id: newest.id }, { id: slow }],
    all: { count: 3, keptBytes: 3 },
  });
  expect((await server.api("jobs?limit=0")).status).toBe(400);
});
