import { existsSync, lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, expect, test } from "vitest";
import { ScanUpdate } from "../../contract/change.ts";
import { ServerEvent } from "../../contract/event.ts";
import { SearchUpdate } from "../../contract/search.ts";
import { startHub } from "../imports/testing/hub.ts";
import { eventsOf } from "./testing/events.ts";
import { addUser, answer, beginUpload, type Caller, endOf, patch, post, runJob, statusOf } from "./testing/people.ts";
import { json, serve, writeFiles } from "./testing/server.ts";

const picture = (background: string) =>
  sharp({ create: { width: 8, height: 8, channels: 3, background } })
    .png()
    .toBuffer();
const [red, blue] = [await picture("red"), await picture("blue")];

// All that is out of reach has "secret" in its name or its content, or is red.
const both = {
  "cover.png": red,
  "secret.txt": "secret",
  "teams/cover.png": red,
  "teams/a/notes.txt": "notes",
  "teams/a/z.png": blue,
  "teams/a-secret/notes.txt": "secret",
  "teams/a-secret/cover.png": red,
  "public/readme.txt": "readme",
};
const hub = await startHub({ "models/acme/tiny": { revisions: { main: { "config.json": "{}" } } } });
const server = await serve({
  original: { ...both, "teams/secret-added.txt": "" },
  restored: {
    ...both,
    "teams/a/lost.txt": "lost",
    "teams/secret-lost.txt": "secret",
    "gone/mine/1": "",
    "gone/secret": "",
  },
  config: { huggingFaceUrl: hub.url, outbound: { allow: ["127.0.0.1"] } },
});
for (const top of [server.original, server.restored]) {
  symlinkSync("../a-secret", join(top, "teams/a/way"));
  symlinkSync("../../cover.png", join(top, "teams/a/cover.png"));
  symlinkSync("a-secret", join(top, "teams/linked"));
}
const user = await addUser(server, "limited", "editor", ["teams/a", "public", "gone/mine", "teams/linked/cover.png"]);
afterAll(async () => {
  await server[Symbol.asyncDispose]();
  hub[Symbol.dispose]();
});

const has = (path: string) => existsSync(join(server.original, path));
const inOriginal = (path: string) => ({ location: "original", path });
const settle = async (response: Response) => response.ok && endOf(user, (await response.json()).id);
const outside = ["secret.txt", "teams/a-secret", "teams/a-secret/notes.txt", "teams/cover.png"];
const throughLinks = ["teams/a/way/notes.txt", "teams/a/way/cover.png", "teams/linked/cover.png"];

async function names(caller: Caller, location: string, path: string): Promise<string[]> {
  return (await answer(caller, `locations/${location}/entries?path=${path}`)).entries.map(({ name }) => name);
}

async function changedPaths(caller: Caller, path = ""): Promise<string[]> {
  const response = await caller.api(`changes?from=restored&to=original&path=${path}`);
  const updates = await Array.fromAsync(eventsOf(response, ScanUpdate));
  expect(updates.at(-1)).toMatchObject({ done: true, error: null, problems: [] });
  return [...new Set(updates.flatMap(({ changes }) => changes.map((change) => change.path)))];
}

test("a folder above the user's own holds only the way there, in restore points too", async () => {
  expect(await names(user, "original", "")).toEqual(["public", "teams"]);
  expect(await names(user, "original", "teams")).toEqual(["a"]);
  expect(await names(user, "restored", "gone")).toEqual(["mine"]);
  expect(await names(user, "restored", "teams/a")).toContain("lost.txt");
});

test("a limit to a restore point hides the original, and no limits at all hide everything", async () => {
  const past = await addUser(server, "past", "restorer", [{ location: "restored", path: "" }]);
  expect((await answer(past, "locations")).locations.map(({ id }) => id)).toEqual(["restored"]);
  expect((await answer(past, "locations/restored/history?path=secret.txt")).versions).toHaveLength(1);
  for (const route of [
    "locations/original/entries",
    "locations/original/health",
    "changes?from=restored&to=original",
  ]) {
    expect(await statusOf(past, route), route).toBe(404);
  }
  const restore = { kind: "restore", from: "restored", to: "original", paths: [""] };
  expect(await statusOf(past, "jobs", json(restore))).toBe(404);

  await answer(server, "users/past", patch({ limits: [] }));
  expect(await answer(past, "locations")).toEqual({ locations: [] });
});

test.each(["entries", "content", "details", "checksums", "members", "preview", "archive", "search", "tags"])(
  "%s answers the same for what is out of reach as for what is not there, and follows no symlink",
  async (route) => {
    const ask = async (location: string, path: string) => {
      const response = await user.api(`locations/${location}/${route}?path=${path}`);
      return { status: response.status, text: (await response.text()).replace(path, "PATH") };
    };
    for (const location of ["original", "restored"]) {
      const absent = await ask(location, "nothing");
      expect(absent.status).toBe(404);
      for (const path of outside) expect(await ask(location, path), path).toEqual(absent);
      for (const path of [...throughLinks, "teams/a/../a-secret"]) {
        expect([400, 404], path).toContain((await ask(location, path)).status);
      }
    }
  },
);

test("a symlink in the user's folder is not read as what it points to", async () => {
  for (const route of [
    "content?path=teams/a/cover.png",
    "preview?path=teams/a/cover.png&strategy=image",
    "entries?path=teams/a/way",
  ]) {
    expect(await statusOf(user, `locations/original/${route}`), route).toBeGreaterThanOrEqual(400);
  }
});

test("history shows no version of what is out of reach", async () => {
  const entries = async (path: string) =>
    (await answer(user, `locations/original/history?path=${path}`)).versions.filter(({ entry }) => entry);
  expect(await entries("teams/a/notes.txt")).toHaveLength(2);
  for (const path of [...outside, ...throughLinks]) expect(await entries(path), path).toEqual([]);
});

test("a search from the top finds only the user's files", async () => {
  const response = await user.api("locations/original/search?everywhere=1&text=.txt");
  const updates = await Array.fromAsync(eventsOf(response, SearchUpdate));
  const found = new Set(updates.flatMap(({ matches }) => matches.map(({ path }) => path)));
  expect(found).toEqual(new Set(["public/readme.txt", "teams/a/lost.txt", "teams/a/notes.txt"]));
  expect(updates.flatMap(({ problems }) => problems)).toEqual([]);
});

test("the picture of a folder is made of the user's files, whoever asked for it before", async () => {
  const hasRed = async (caller: Caller, path: string) => {
    const response = await caller.api(`locations/original/preview?path=${path}&resize_strategy=stretch`);
    const pixels = await sharp(await response.bytes())
      .removeAlpha()
      .raw()
      .toBuffer();
    return pixels.some((value, index) => index % 3 === 0 && value > 200 && pixels[index + 2] < 50);
  };
  for (const path of ["", "teams"])
    expect([await hasRed(server, path), await hasRed(user, path)]).toEqual([true, false]);
  expect(await hasRed(user, "teams/a")).toBe(false);
});

test("an archive of everything holds only the user's files", async () => {
  const archive = async (query: string) => (await user.api(`locations/original/archive?format=tar${query}`)).text();
  const tar = (await archive("")).replaceAll("../a-secret", "the target of a symlink");
  expect(tar).toContain("teams/a/notes.txt");
  expect(tar).toContain("public/readme.txt");
  expect(tar).not.toMatch(/secret|teams\/cover/);

  const { selection } = await answer(user, "locations/original/selections", json({ paths: ["public", "secret.txt"] }));
  expect(JSON.parse(await archive(`&selection=${selection}`)).error).toBe("NotFound");
});

test("a scan for changes keeps to the user's folders, also inside one that is missing", async () => {
  expect(await changedPaths(server)).toContain("teams/secret-lost.txt");
  expect(await changedPaths(user)).toEqual(["gone/mine", "teams/a/lost.txt"]);
  expect(await changedPaths(user, "teams")).toEqual(["teams/a/lost.txt"]);
  expect(await statusOf(user, "changes?from=restored&to=original&path=teams/a-secret")).toBe(404);
  expect(await changedPaths(await addUser(server, "early", "viewer", ["not/made/yet"]))).toEqual([]);
});

test("no plan or job reads or writes out of reach", async () => {
  const within = { from: "original", to: "original" };
  const requests = [
    { kind: "restore", from: "restored", paths: ["teams/secret-lost.txt"] },
    { kind: "restore", from: "restored", paths: ["teams/a/lost.txt"], into: "elsewhere" },
    { kind: "delete", paths: ["teams"] },
    { kind: "delete", paths: ["teams/a/notes.txt", "secret.txt"] },
    { kind: "folder", path: "teams/b" },
    ...["copy", "move"].flatMap((kind) => [
      { kind, ...within, paths: ["secret.txt"], into: "public" },
      { kind, ...within, paths: ["teams"], into: "public" },
      { kind, ...within, paths: ["teams/a/notes.txt"], into: "teams" },
      { kind, ...within, paths: ["teams/a"], into: "teams", name: "b" },
      { kind, ...within, paths: ["teams/a"], into: "teams", onConflict: "keep-both" },
    ]),
  ];
  for (const route of ["jobs/plan", "jobs"]) {
    for (const request of requests) {
      expect(await statusOf(user, route, json({ to: "original", ...request })), JSON.stringify(request)).toBe(404);
    }
  }
  expect(await answer(server, "jobs")).toEqual({ jobs: [] });
});

test("no save, upload, import or share reaches out", async () => {
  const importInto = (into: string) => json({ repository: "acme/tiny", to: "original", into });
  for (const path of ["teams/new.txt", "teams/a-secret/notes.txt"]) {
    expect(await statusOf(user, `locations/original/content?path=${path}`, { method: "PUT", body: "x" })).toBe(404);
    expect((await beginUpload(user, path)).status).toBe(404);
    expect(await statusOf(user, "locations/original/uploads/plan", json({ paths: [path] }))).toBe(404);
    expect(await statusOf(user, "locations/original/uploads/finish", json({ uploads: [], folders: [path] }))).toBe(404);
    expect(await statusOf(user, "imports", importInto(path))).toBe(404);
  }
  for (const path of ["", "teams", ...outside, ...throughLinks, "teams/a/way"]) {
    expect([400, 404], path).toContain(await statusOf(user, "shares", json({ location: "original", path })));
  }
  await endOf(user, (await answer(user, "imports", importInto("public/model"))).id);
  expect(has("public/model/config.json")).toBe(true);
});

test("nothing is written, moved or copied through a symlink", async () => {
  const within = { from: "original", to: "original", onConflict: "skip" };
  for (const request of [
    { kind: "copy", ...within, paths: ["teams/a/way/notes.txt"], into: "public" },
    { kind: "move", ...within, paths: ["teams/a/way/notes.txt"], into: "public" },
    { kind: "copy", ...within, paths: ["public/readme.txt"], into: "teams/a/way" },
    { kind: "restore", ...within, from: "restored", paths: ["public"], into: "teams/a/way" },
    { kind: "delete", to: "original", paths: ["teams/a/way/notes.txt"] },
    { kind: "folder", to: "original", path: "teams/a/way/new" },
  ]) {
    await settle(await user.api("jobs", json(request)));
  }
  await settle(await user.api("locations/original/content?path=teams/a/way/notes.txt", { method: "PUT", body: "x" }));
  await settle(await user.api("imports", json({ repository: "acme/tiny", to: "original", into: "teams/a/way" })));
  const upload = (await beginUpload(user, "teams/a/way/new.txt")).headers.get("location")?.split("/").at(-1);
  await settle(await user.api("locations/original/uploads/finish", json({ uploads: [upload] })));

  expect(readdirSync(join(server.original, "teams/a-secret"))).toEqual(["cover.png", "notes.txt"]);
  expect(readFileSync(join(server.original, "teams/a-secret/notes.txt"), "utf8")).toBe("secret");
  expect(has("public/notes.txt")).toBe(false);
});

test("restoring everything brings back only what is the user's", async () => {
  const restorer = await addUser(server, "restorer", "restorer", ["teams/a", "gone/mine", "not/made/yet"]);
  const request = { kind: "restore", from: "restored", to: "original", paths: [""] };
  expect((await answer(restorer, "jobs/plan", json(request))).missing.files).toBe(2);
  const job = await runJob(restorer, request);
  expect(job.state).toBe("done");
  expect(["teams/a/lost.txt", "gone/mine/1", "teams/secret-lost.txt", "gone/secret"].map(has)).toEqual([
    true,
    true,
    false,
    false,
  ]);
  expect(JSON.stringify([job, await answer(restorer, `jobs/${job.id}/results`)])).not.toContain("secret");
});

test("nothing replaces a file that lies on the way to the user's folder", async () => {
  await writeFiles(server.restored, { "blocked/mine/1": "" });
  await writeFiles(server.original, { blocked: "secret" });
  await answer(server, "users/limited", patch({ limits: ["public", "blocked/mine"].map(inOriginal) }));
  const overwrite = { to: "original", onConflict: "overwrite" };
  const restore = { ...overwrite, kind: "restore", from: "restored", paths: ["blocked/mine"] };
  expect((await (await user.api("jobs", json(restore))).json()).message).toContain('"blocked" is not a folder');

  const into = "blocked/mine";
  const upload = (await beginUpload(user, `${into}/new`)).headers.get("location")?.split("/").at(-1);
  for (const [route, init] of [
    ["jobs", json({ ...overwrite, kind: "copy", from: "original", paths: ["public/readme.txt"], into })],
    ["jobs", json({ kind: "folder", to: "original", path: into })],
    ["imports", json({ ...overwrite, repository: "acme/tiny", into })],
    ["locations/original/uploads/finish", json({ uploads: [upload], onConflict: "overwrite" })],
    [`locations/original/content?path=${into}/new`, { method: "PUT", body: "x" }],
  ]) {
    await settle(await user.api(route, init));
    expect(lstatSync(join(server.original, "blocked")).isFile(), route).toBe(true);
  }
});

test("a job that touched anything out of reach is in no list, result or event", async () => {
  const events = eventsOf(await user.api("events"), ServerEvent);
  const hidden = await runJob(server, { kind: "copy", from: "original", paths: ["secret.txt"], into: "public" });
  for (const route of ["", "/results"]) expect(await statusOf(user, `jobs/${hidden.id}${route}`)).toBe(404);
  for (const action of ["undo", "cancel", "resume", "purge"]) {
    expect(await statusOf(user, `jobs/${hidden.id}/${action}`, post), action).toBe(404);
  }
  expect(JSON.stringify(await answer(user, "jobs"))).not.toContain(hidden.id);
  await answer(server, `jobs/${hidden.id}/purge`, post);
  const shown = await runJob(server, { kind: "folder", path: "public/new" });
  await answer(server, `jobs/${shown.id}/purge`, post);

  const ids = new Set<string>();
  for await (const event of events) {
    ids.add(event.type === "job" ? event.job.id : event.id);
    if (event.type === "job-removed") break;
  }
  expect([...ids]).toEqual([shown.id]);
});

test("an event offers only the actions that the user may take", async () => {
  const events = eventsOf(await (await addUser(server, "watcher", "viewer")).api("events"), ServerEvent);
  const job = await runJob(server, { kind: "folder", path: "watched" });
  expect(job.actions).toContain("undo");
  for await (const event of events) {
    expect(event).toMatchObject({ job: { id: job.id, actions: [] } });
    if (event.job.state === "done") break;
  }
});

test("a user who loses a folder loses their open streams, and their own jobs in it", async () => {
  const leaver = await addUser(server, "leaver", "editor", ["one", "two"]);
  await writeFiles(server.original, { "one/a": "", "two/b": "" });
  const job = await runJob(leaver, { kind: "delete", paths: ["one/a", "two/b"] });
  const limitTo = (...paths: string[]) => answer(server, "users/leaver", patch({ limits: paths.map(inOriginal) }));
  await limitTo("one", "two", "three");
  expect(await statusOf(leaver, `jobs/${job.id}`)).toBe(200);

  const stream = await leaver.api("events");
  await limitTo("one");
  expect(await stream.text()).toBe(": connected\n\n");
  expect(await statusOf(leaver, `jobs/${job.id}/undo`, post)).toBe(404);
  expect(has("two/b")).toBe(false);
});
