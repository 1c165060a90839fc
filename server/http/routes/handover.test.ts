import { readdir, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";
import { json, serve } from "../testing/server.ts";

const restored = { film: Buffer.alloc(2_000_000, 1) };
const slow = { kind: "restore", from: "restored", to: "original", paths: [""], bytesPerSecond: 1000 };
const patience = { timeout: 60_000 };

const inPod = (instance = "uid-1") => ({ operator: { instance, stopFile: join(scratch(), "stop") } });
const ask = (server, token = "uid-1") =>
  fetch(`${server.url}api/v1/handover`, { method: "POST", headers: { authorization: `Bearer ${token}` } });
const start = async (server) => (await (await server.api("jobs", json(slow))).json()).id;
const stateOf = async (server, id) => (await (await server.api(`jobs/${id}`)).json()).state;

test("the operator hears that the pod is idle only between jobs, and then no job starts", async () => {
  await using server = await serve({ restored, config: inPod() });
  const id = await start(server);
  expect(await (await ask(server)).json()).toEqual({ idle: false });
  await server.api(`jobs/${id}/cancel`, { method: "POST" });
  await expect.poll(async () => (await ask(server)).json(), patience).toEqual({ idle: true });
  expect((await server.api("jobs", json(slow))).status).toBe(503);
});

test("nobody else may ask, and outside a cluster nobody at all", async () => {
  await using server = await serve({ config: inPod() });
  await using plain = await serve();
  expect([(await ask(server, "uid-2")).status, (await ask(plain)).status]).toEqual([401, 401]);
});

test("the stop file makes the pod unready once its job has ended, until the file goes", async () => {
  const config = inPod();
  await using server = await serve({ restored, config });
  const readiness = async () => (await fetch(`${server.url}readyz`)).status;
  const id = await start(server);
  await writeFile(config.operator.stopFile, hostname());
  await expect(expect.poll(readiness, { timeout: 2500 }).toBe(503)).rejects.toThrow();
  await server.api(`jobs/${id}/cancel`, { method: "POST" });
  await expect.poll(readiness, patience).toBe(503);
  await rm(config.operator.stopFile);
  await expect.poll(readiness, patience).toBe(200);
});

test("a new pod resumes its own FileBrowser's job, a few times, and only offers another's", async () => {
  await using first = await serve({ restored, config: inPod() });
  const folders = { original: first.original, restored: [first.restored] };
  const id = await start(first);
  await expect.poll(() => stateOf(first, id), patience).toBe("running");
  await first.stop();

  const states = [];
  for (const instance of ["uid-2", "uid-1", "uid-1", "uid-1", "uid-1"]) {
    await using next = await serve({ config: { ...folders, ...inPod(instance) } });
    await expect.poll(() => stateOf(next, id), patience).not.toBe("queued");
    states.push(await stateOf(next, id));
  }
  expect(states).toEqual(["interrupted", "running", "running", "running", "interrupted"]);
  expect(await readdir(first.original)).toEqual([".salvor"]);
});
