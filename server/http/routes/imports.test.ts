import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeEach, expect, test } from "vitest";
import { commitOf, startHub } from "../../imports/testing/hub.ts";
import { json, password, scratchFolder, serve, startQuietly, tokenFrom, writeFiles } from "../testing/server.ts";

const token = "hf_onlyInMemory";
const weights = randomBytes(3_000_000);
const main = {
  "config.json": '{"layers": 2}',
  "model.safetensors": weights,
  empty: "",
  "notes/#1 100% a+b & c ": "odd",
  "notes/caf\u00e9": "composed",
  "notes/cafe\u0301": "decomposed",
};
const hub = await startHub({
  "models/acme/tiny": { revisions: { main, "refs/pr/1": { "config.json": "proposed" }, escape: { "../out": "x" } } },
  "models/acme/gated": { revisions: { main }, token: "hf_other", gated: true },
  "datasets/acme/private": { revisions: { main: { "README.md": "rows", "train.parquet": weights } }, token },
});
const config = { huggingFaceUrl: hub.url, outbound: { allow: ["127.0.0.1"] } };
const server = await serve({ config });
const privateSet = { repository: "acme/private", type: "dataset", token };
const patience = { timeout: 60_000, interval: 20 };
const read = (path: string) => readFileSync(join(server.original, path));

afterAll(async () => {
  await server[Symbol.asyncDispose]();
  hub[Symbol.dispose]();
});

beforeEach(() => {
  Object.assign(hub.faults, { ignoreRange: false, send: undefined, alter: (_, bytes) => bytes });
  hub.storeVisits.length = 0;
});

async function ended(api, id: string) {
  const job = async () => (await api(`jobs/${id}`)).json();
  await expect.poll(async () => (await job()).state, patience).not.toMatch(/queued|running|undoing/);
  return job();
}

async function imported(request: object) {
  const response = await server.api("imports", json({ repository: "acme/tiny", to: "original", ...request }));
  const answer = await response.json();
  expect(response.status, answer.message).toBe(202);
  return ended(server.api, answer.id);
}

function filesHolding(secret: string, folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(secret))
    .map(({ name }) => name);
}

test("a model arrives whole, from every page of its listing, and can be undone", async () => {
  const job = await imported({ into: "models/tiny" });
  expect(job).toMatchObject({ kind: "import", state: "done", failed: 0, username: "admin" });
  for (const [path, content] of Object.entries(main))
    expect(read(`models/tiny/${path}`).equals(Buffer.from(content)), path).toBe(true);
  await server.api(`jobs/${job.id}/undo`, { method: "POST" });
  expect((await ended(server.api, job.id)).state).toBe("undone");
  expect(existsSync(join(server.original, "models"))).toBe(false);
});

test("the plan counts what the filter leaves, and downloads nothing", async () => {
  const response = await server.api(
    "imports/plan",
    json({ repository: "acme/tiny", include: ["*.json", "model.*"], exclude: ["config.*"] }),
  );
  expect(await response.json()).toEqual({
    commit: commitOf("main"),
    files: 1,
    bytes: weights.length,
    leftOut: 5,
    paths: ["model.safetensors"],
  });
  expect(hub.storeVisits).toEqual([]);
});

test("a revision may hold slashes, and a file that is there is replaced only on request", async () => {
  await writeFiles(server.original, { "pr/config.json": "mine" });
  expect(await imported({ into: "pr", revision: "refs/pr/1" })).toMatchObject({ skipped: 1 });
  expect(String(read("pr/config.json"))).toBe("mine");
  await imported({ into: "pr", revision: "refs/pr/1", onConflict: "overwrite" });
  expect(String(read("pr/config.json"))).toBe("proposed");
});

test("the token goes to the Hub, and neither to the host of the files, nor to disk, nor into a log", async () => {
  expect(await imported({ ...privateSet, into: "set" })).toMatchObject({ state: "done", failed: 0 });
  expect(read("set/train.parquet").equals(weights)).toBe(true);
  expect(hub.storeVisits).toHaveLength(1);
  expect(JSON.stringify([hub.storeVisits, server.log, await (await server.api("audit")).json()])).not.toContain(token);
  expect(filesHolding(token, dirname(server.original))).toEqual([]);
});

test.each(["model.safetensors", "config.json"])("%s is not placed when its checksum is wrong", async (damaged) => {
  hub.faults.alter = (path, bytes) => (path === damaged ? Buffer.from(bytes).fill(0, 2, 9) : bytes);
  expect(await imported({ into: `bad-${damaged}` })).toMatchObject({ failed: 1 });
  expect(existsSync(join(server.original, `bad-${damaged}`, damaged))).toBe(false);
  expect(existsSync(join(server.original, `bad-${damaged}`, "empty"))).toBe(true);
});

test.each([false, true])(
  "a download that breaks off goes on from where it was (Range ignored: %s)",
  async (ignoreRange) => {
    hub.faults.ignoreRange = ignoreRange;
    hub.faults.send = (bytes, response) => {
      hub.faults.send = undefined;
      response.write(bytes.subarray(0, 2_000_000), () => response.socket.end());
    };
    expect(await imported({ into: `cut-${ignoreRange}`, include: ["model.*"] })).toMatchObject({
      state: "done",
      failed: 0,
    });
    expect(read(`cut-${ignoreRange}/model.safetensors`).equals(weights)).toBe(true);
    expect(hub.storeVisits[1].headers.range).toMatch(/^bytes=[1-9]\d*-$/);
  },
);

test.each([
  [{ repository: "acme/absent" }, 404, "give a token if it is private"],
  [{ ...privateSet, token: undefined }, 404, "give a token if it is private"],
  [{ ...privateSet, token: "hf_expired" }, 403, "does not accept this token"],
  [{ repository: "acme/gated" }, 403, "Accept its terms"],
  [{ revision: "v9" }, 404, "no such branch, tag or commit"],
  [{ revision: "escape" }, 400, 'holds ".."'],
  [{ include: ["*.gguf"] }, 400, "leaves out all of its 6 files"],
  [{ repository: "../api" }, 400, "a repository's name"],
  [{ to: "restored" }, 403, ""],
])("%j is refused with %i", async (request, status, message) => {
  const response = await server.api(
    "imports",
    json({ repository: "acme/tiny", to: "original", into: "no", ...request }),
  );
  expect([response.status, (await response.json()).message]).toEqual([status, expect.stringContaining(message)]);
  expect(existsSync(join(server.original, "no"))).toBe(false);
});

test("after a restart, an import goes on in mid-file once it is given its token again", async () => {
  await using folder = await scratchFolder();
  const [original, state] = [join(folder.path, "data"), join(folder.path, "state")];
  await writeFiles(original, {});
  const start = async () => {
    const running = await startQuietly({ ...config, original, state }, password);
    const authorization = `Bearer ${await tokenFrom(running.url)}`;
    const api = (route, body?) =>
      fetch(`${running.url}api/v1/${route}`, body ? json(body, { authorization }) : { headers: { authorization } });
    return { ...running, api };
  };
  hub.faults.send = (bytes, response) => response.write(bytes.subarray(0, 2_000_000));
  let id;
  {
    await using first = await start();
    ({ id } = await (await first.api("imports", { ...privateSet, to: "original" })).json());
    await expect
      .poll(async () => (await (await first.api(`jobs/${id}`)).json()).progress?.bytes, patience)
      .toBeGreaterThan(1_000_000);
  }
  expect(existsSync(join(original, "train.parquet"))).toBe(false);
  expect(filesHolding(token, folder.path)).toEqual([]);
  hub.faults.send = undefined;

  await using second = await start();
  expect((await second.api(`imports/${id}/resume`, { token })).status).toBe(200);
  expect(await ended(second.api, id)).toMatchObject({ state: "done", failed: 0 });
  expect(statSync(join(original, "train.parquet")).size).toBe(weights.length);
  expect(hub.storeVisits.at(-1).headers.range).toMatch(/^bytes=[1-9]\d*-$/);
});
