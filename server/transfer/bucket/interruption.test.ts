import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { ConnectionRequest } from "../../../contract/connection.ts";
import { freePort } from "../../../scripts/free-port.ts";
import { Link } from "../../connections/link.ts";
import { json, password, scratchFolder, tokenFrom, writeFiles } from "../../http/testing/server.ts";
import { Outbound } from "../../outbound/outbound.ts";
import { startFront } from "../../storage/testing/s3-front.ts";
import { type S3Server, startS3Server } from "../../storage/testing/s3-server.ts";
import { clientOf, filesIn, patiently } from "./testing/client.ts";
import { copyOnServer } from "./upload.ts";

const mebibyte = 2 ** 20;
const big = randomBytes(20 * mebibyte);
const sha = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

const parts = new AsyncDisposableStack();
let s3: S3Server;
let front: Awaited<ReturnType<typeof startFront>>;
let folder: string;
let original: string;
let client: ReturnType<typeof clientOf>;
let kill: () => Promise<void>;

/** The real command, so that it can be killed. */
async function start() {
  const port = await freePort();
  const command = [join(import.meta.dirname, "../../../cli/main.ts"), "serve", "--port", `${port}`];
  const child = spawn(process.execPath, [...command, "--config", join(folder, "salvor.yaml")], {
    env: { ...process.env, SALVOR_PASSWORD: password, TMPDIR: folder },
    stdio: "ignore",
  });
  const exited = once(child, "exit");
  kill = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  const url = `http://127.0.0.1:${port}/`;
  await vi.waitFor(async () => expect((await fetch(`${url}readyz`)).ok).toBe(true), patiently);
  const authorization = `Bearer ${await tokenFrom(url)}`;
  client = clientOf({
    api: (route, init) => fetch(`${url}api/v1/${route}`, { ...init, headers: { ...init?.headers, authorization } }),
  });
}

beforeAll(async () => {
  s3 = parts.use(await startS3Server());
  await s3.createBucket("kept", {}, { versioned: true });
  front = parts.use(await startFront(s3.url));
  folder = parts.use(await scratchFolder()).path;
  original = join(folder, "original");
  await writeFiles(original, { "big.bin": big });
  const objectStores = [{ name: "kept", bucket: "kept", ...s3.connection, endpoint: front.url }];
  writeFileSync(join(folder, "salvor.yaml"), JSON.stringify({ original, state: join(folder, "state"), objectStores }));
  parts.defer(() => kill());
  await start();
});
afterEach(() => {
  front.fault = () => undefined;
  front.held.length = 0;
});
afterAll(() => parts.disposeAsync());

const stored = async (Key: string) =>
  sha(await (await s3.client.getObject({ Bucket: "kept", Key })).Body.transformToByteArray());
const unfinished = async () => (await s3.client.listMultipartUploads({ Bucket: "kept" })).Uploads ?? [];
const holding = (count: number) => expect.poll(() => front.held.length, patiently).toBe(count);
const copyBig = (into: string) =>
  client.start({ kind: "copy", from: "original", to: "kept", paths: ["big.bin"], into, onConflict: "overwrite" });

test("a big file goes in parts; a cancel leaves the old object and no parts, and a resume finishes", async () => {
  await s3.put("kept", { "cancel/big.bin": "old" });
  front.fault = (request) => (request.includes("partNumber=2") ? "hang" : undefined);
  const job = await copyBig("cancel");
  await holding(1);
  // No more is read than the part that is being sent.
  expect((await client.get(job.id)).progress.bytes).toBeLessThan(18 * mebibyte);
  expect(await client.act(job, "cancel")).toMatchObject({ state: "cancelled", replaced: 0 });
  expect(await s3.read("kept", "cancel/")).toEqual({ "big.bin": "old" });
  expect(await unfinished()).toEqual([]);

  front.fault = () => undefined;
  expect(await client.act(job, "resume")).toMatchObject({ state: "done", replaced: 1, bytes: big.length });
  expect(await stored("cancel/big.bin")).toBe(sha(big));
  expect((await s3.client.headObject({ Bucket: "kept", Key: "cancel/big.bin" })).ETag).toMatch(/-3"$/);
});

test("what someone writes to a key during a long upload is kept", async () => {
  front.fault = async (request) => {
    if (request.includes("partNumber=2")) await s3.put("kept", { "race/big.bin": "theirs" });
  };
  const job = await client.ended(await copyBig("race"));
  expect(await client.results(job, "failed")).toMatchObject([{ reason: expect.stringContaining("Someone else") }]);
  expect(await s3.read("kept", "race/")).toEqual({ "big.bin": "theirs" });
  expect(await unfinished()).toEqual([]);
});

test("a server that goes away stops a move before it deletes anything, and the move can be resumed", async () => {
  await writeFiles(original, { "outage/a": "a", "outage/b": "b" });
  front.fault = (request) => (request.startsWith("PUT /kept/outage/b") ? "refuse" : undefined);
  const job = await client.run({ kind: "move", from: "original", to: "kept", paths: ["outage"] });
  expect(job).toMatchObject({ state: "failed", error: { message: expect.stringContaining("can't be reached") } });
  expect(filesIn(original, "outage")).toEqual({ "outage/a": "a", "outage/b": "b" });

  front.fault = () => undefined;
  expect(await client.act(job, "resume")).toMatchObject({ state: "done", failed: 0 });
  expect(await s3.read("kept", "outage/")).toEqual({ a: "a", b: "b" });
  expect(await client.names("original", "")).not.toContain("outage");
});

test("an upload that the bucket did not take need not be sent again", async () => {
  const headers = { "tus-resumable": "1.0.0", "upload-length": "4", "upload-metadata": `path ${btoa("sent/f")}` };
  const created = await client.api("locations/kept/uploads", { method: "POST", headers });
  const id = created.headers.get("location").split("/").at(-1);
  const chunk = { "tus-resumable": "1.0.0", "content-type": "application/offset+octet-stream", "upload-offset": "0" };
  await client.api(`locations/kept/uploads/${id}`, { method: "PATCH", body: "sent", headers: chunk });
  front.fault = (request) => (request.startsWith("PUT /kept/sent/f") ? "refuse" : undefined);
  const job = await client.ended(await client.ask("locations/kept/uploads/finish", json({ uploads: [id] })));
  expect(job.state).toBe("failed");

  front.fault = () => undefined;
  expect(await client.act(job, "resume")).toMatchObject({ state: "done", failed: 0 });
  expect(await s3.read("kept", "sent/")).toEqual({ f: "sent" });
  await expect.poll(() => readdirSync(join(folder, `salvor-uploads-${process.geteuid()}`)), patiently).toEqual([]);
});

test("after a kill, jobs resume, do nothing twice, leave no parts, and can be undone", async () => {
  await writeFiles(original, { "kill/new": "new", "kill/replaced": "after", "kill/waiting": "waiting" });
  const before = { "kill/replaced": "before", "kill/deleted": "deleted" };
  await s3.put("kept", before);
  front.fault = (request) => {
    if (/^(PUT|DELETE) \/kept\/kill\/(new|replaced|deleted)/.test(request)) return "lose";
    return /^PUT \/kept\/kill\/waiting|partNumber=2/.test(request) ? "hang" : undefined;
  };
  const jobs = [
    await client.start({ kind: "move", from: "original", to: "kept", paths: ["kill"], onConflict: "overwrite" }),
    await client.start({ kind: "delete", to: "kept", paths: ["kill/deleted"] }),
    await copyBig("kill-big"),
  ];
  await holding(5);
  await kill();
  front.fault = () => undefined;
  expect(await unfinished()).toHaveLength(1);

  await start();
  for (const { id } of jobs) expect((await client.get(id)).state).toBe("interrupted");
  const [move, deletion, copy] = jobs;
  // Their requests went through, and the answers never came.
  const counts = async ({ id }) => {
    const { restored, replaced, deleted, unsettled } = await client.get(id);
    return [restored, replaced, deleted, unsettled];
  };
  await expect.poll(() => counts(move), patiently).toEqual([1, 1, 0, undefined]);
  await expect.poll(() => counts(deletion), patiently).toEqual([0, 0, 1, undefined]);
  expect(await client.act(move, "resume")).toMatchObject({ state: "done", restored: 2, replaced: 1, skipped: 0 });
  expect(await client.act(deletion, "resume")).toMatchObject({ state: "done", deleted: 1 });
  expect(await client.act(copy, "resume")).toMatchObject({ state: "done", failed: 0 });
  expect(await s3.read("kept", "kill/")).toEqual({ new: "new", replaced: "after", waiting: "waiting" });
  expect(await client.names("original", "")).not.toContain("kill");
  expect(await stored("kill-big/big.bin")).toBe(sha(big));
  expect(await unfinished()).toEqual([]);

  for (const job of jobs) expect(await client.act(job, "undo")).toMatchObject({ state: "undone", undo: { left: 0 } });
  expect(await s3.read("kept", "kill")).toEqual({ "/replaced": "before", "/deleted": "deleted" });
  expect(filesIn(join(original, "kill"))).toEqual({ new: "new", replaced: "after", waiting: "waiting" });
});

test("after a kill, an undo counts what it took back unawares, and does not call that changed", async () => {
  await writeFiles(original, { "undone/a": "a" });
  const job = await client.run({ kind: "copy", from: "original", to: "kept", paths: ["undone"] });
  front.fault = (request) => (request.startsWith("DELETE /kept/undone/a") ? "lose" : undefined);
  await client.api(`jobs/${job.id}/undo`, { method: "POST" });
  await holding(1);
  await expect.poll(() => s3.read("kept", "undone/a"), patiently).toEqual({});
  await kill();
  front.fault = () => undefined;
  await start();
  await expect.poll(() => client.get(job.id), patiently).toMatchObject({ state: "interrupted", undo: { removed: 1 } });
  expect(await client.act(job, "resume")).toMatchObject({ state: "undone", undo: { removed: 2, left: 0 } });
});

test("an object too big for one copy request is copied on the server in parts", async () => {
  await s3.put("kept", { "parts/source": big });
  using outbound = new Outbound();
  const settings = ConnectionRequest.parse({ name: "kept", bucket: "kept", ...s3.connection });
  using link = new Link(settings, { source: "config", outbound, readOnly: false });
  const [to] = link.buckets;
  const { signal } = new AbortController();
  const writing = { to, path: "parts/copy", signal, onParts() {}, async beforeLast() {} };
  const steps: number[] = [];
  await copyOnServer(await to.head("parts/source", signal), writing, (bytes) => steps.push(bytes), 8 * mebibyte);
  expect(steps).toEqual([8 * mebibyte, 8 * mebibyte, 4 * mebibyte]);
  expect(await stored("parts/copy")).toBe(sha(big));
});
