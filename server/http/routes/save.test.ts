import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdir, readFile } from "node:fs/promises";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Job, JobList } from "../../../contract/job.ts";
import { serve } from "../testing/server.ts";

const notes = "locations/original/content?path=notes";
const original = { notes: "old" };

test("a body of any type and size is saved as it is", async () => {
  await using server = await serve({ original });
  const bodies: [string | undefined, Buffer<ArrayBuffer>][] = [
    ["application/json", Buffer.from("{ not json")],
    ["text/plain", Buffer.from([0xff, 0xfe, 0])],
    ["application/x-www-form-urlencoded", Buffer.from("a=b")],
    [undefined, randomBytes(5_000_000)],
    ["text/plain", Buffer.alloc(0)],
  ];
  for (const [type, body] of bodies) {
    const response = await server.api(notes, { method: "PUT", body, headers: type ? { "content-type": type } : {} });
    expect(await response.json()).toMatchObject({ kind: "save", state: "done" });
    expect(body.equals(await readFile(join(server.original, "notes")))).toBe(true);
  }
});

test("If-Match refuses to save over a file that changed, and a save can be undone", async () => {
  await using server = await serve({ original });
  const headers = { "if-match": (await server.api(notes)).headers.get("etag") ?? "" };
  const job = Job.parse(await (await server.api(notes, { method: "PUT", body: "first", headers })).json());
  const late = await server.api(notes, { method: "PUT", body: Buffer.alloc(5_000_000), headers });
  expect(await late.json()).toMatchObject({ error: "PreconditionFailed" });
  expect(await (await server.api(notes)).text()).toBe("first");

  await server.api(`jobs/${job.id}/undo`, { method: "POST" });
  await expect.poll(() => readFile(join(server.original, "notes"), "utf8"), { timeout: 30_000 }).toBe("old");
});

test("an upload that breaks off leaves the old file", async () => {
  await using server = await serve({ original });
  const headers = { authorization: `Bearer ${server.token}` };
  const upload = request(`${server.url}api/v1/${notes}`, { method: "PUT", headers });
  upload.write("half of the new");
  await expect.poll(() => readdir(server.original), { timeout: 30_000 }).toContain(".salvor");
  await once(upload.destroy(), "error");

  const states = async (): Promise<string[]> =>
    JobList.parse(await (await server.api("jobs")).json()).jobs.map(({ state }) => state);
  await expect.poll(states, { timeout: 30_000 }).not.toContain("running");
  await server.stop();
  expect(await readFile(join(server.original, "notes"), "utf8")).toBe("old");
});

test("a part of a file is not saved as if it were the whole", async () => {
  await using server = await serve({ original });
  const response = await server.api(notes, { method: "PUT", body: "x", headers: { "content-range": "bytes 1-1/3" } });
  expect(response.status).toBe(400);
  expect(await (await server.api(notes)).text()).toBe("old");
});

test("neither a restore point nor a read-only original can be written", async () => {
  await using server = await serve({ config: { readOnly: true } });
  for (const id of ["original", "restored"]) {
    const response = await server.api(`locations/${id}/content?path=new`, { method: "PUT", body: "x" });
    expect(await response.json()).toMatchObject({ error: "Forbidden" });
  }
  expect([await readdir(server.original), await readdir(server.restored)]).toEqual([[], []]);
});
