import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, onTestFinished, test, vi } from "vitest";
import type { ConfigInput } from "../../contract/config.ts";
import { answer, bearer, patience, post, remove, runJob, signIn, statusOf } from "../http/testing/people.ts";
import { json, password, serve, startQuietly } from "../http/testing/server.ts";
import { Cache } from "../preview/cache.ts";
import { Undrawable } from "../preview/strategy.ts";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { scratch, sh } from "../storage/testing/scratch.ts";
import { explainShortage } from "./exhaustion.ts";
import { ResourceMonitor } from "./monitor.ts";
import { isNearLimit } from "./process-probe.ts";

/** ext4 gives back some of what it had set aside once the data is on disk, so this takes several rounds. */
const fill = (folder: string) =>
  sh(folder, "for n in 1 2 3 4; do dd if=/dev/zero of=filler$n bs=4k count=4096 2>&1 || :; sync -f .; done");
const readiness = async ({ url }: { url: string }) => (await fetch(`${url}readyz`)).json();
const shortagesOf = async (server: { url: string }) => (await readiness(server)).shortages;
const failure = (code: string, message = code) => Object.assign(new Error(message), { code });

async function start(config: ConfigInput) {
  const server = await serve({ original: { "a.txt": "first", "old.txt": "" }, config });
  onTestFinished(() => server[Symbol.asyncDispose]());
  return server;
}

function monitorOf(folders: object) {
  const none = { "state-folder": undefined, "temporary-folder": undefined, "preview-cache": undefined };
  const heard = vi.fn();
  return { monitor: new ResourceMonitor({ ...none, ...folders }, heard), heard };
}

test("with the state folder full, people sign in, download, delete and revoke, and the rest names the cause", async () => {
  const { folder } = loopVolume({ megabytes: 16 });
  const server = await start({ state: join(folder, "state") });
  const token = await answer(server, "tokens", json({ name: "leaked" }));
  await answer(server, "users", json({ username: "guest", password, role: "viewer" }));
  {
    // Until the table's one page is full, a new session needs no room. This makes each need some.
    using database = new DatabaseSync(join(folder, "state/salvor.db"), { timeout: 30_000 });
    database.exec(`PRAGMA journal_mode = PERSIST; CREATE TRIGGER grow AFTER INSERT ON sessions
                   BEGIN INSERT INTO known_buckets VALUES (NEW.token_hash, hex(zeroblob(9000))); END`);
  }
  fill(folder);

  const message = "Salvor's state folder is full. Ask an admin to free up space there.";
  const probe = await fetch(`${server.url}readyz`);
  expect([probe.status, await probe.json()]).toEqual([
    200,
    { status: "degraded", shortages: [{ resource: "state-folder", cause: "space", message }] },
  ]);
  const strict = await fetch(`${server.url}readyz?strict=1`);
  expect([strict.status, await strict.json()]).toEqual([503, { error: "Unavailable", message }]);
  const metrics = await fetch(`${server.url}metrics`, { headers: { authorization: `Bearer ${server.token}` } });
  expect(await metrics.text()).toContain('salvor_shortage{resource="state-folder",cause="space"} 1');

  const [admin, guest] = [await signIn(server, "admin"), await signIn(server, "guest")];
  expect(await (await guest.api("locations/original/content?path=a.txt")).text()).toBe("first");
  expect(await runJob(admin, { kind: "delete", paths: ["old.txt"] })).toMatchObject({ state: "done" });
  const limits = Array.from({ length: 50 }, (_, index) => ({ location: "original", path: `${index}`.repeat(100) }));
  const refusal = await admin.api("users", json({ username: "new", password, role: "viewer", limits }));
  expect([refusal.status, await refusal.json()]).toEqual([507, { error: "InsufficientStorage", message }]);

  await answer(admin, `tokens/${token.id}`, remove);
  await answer(admin, "users/guest", { ...json({ password: "another one" }), method: "PATCH" });
  await answer(admin, "logout", post);
  for (const ended of [bearer(server, token.token), guest, admin]) expect(await statusOf(ended, "session")).toBe(401);

  sh(folder, "rm filler*");
  await expect.poll(() => readiness(server), patience).toEqual({ status: "ok" });
  expect((await answer(server, "audit?action=delete")).records).toMatchObject([{ path: "old.txt" }]);
});

test("a server starts again on a full state folder, and says why if it has no state there yet", async () => {
  const { folder } = loopVolume({ megabytes: 16 });
  const state = join(folder, "state");
  await (await startQuietly({ state }, password))[Symbol.asyncDispose]();
  fill(folder);
  expect(await shortagesOf(await start({ state }))).toMatchObject([{ resource: "state-folder", cause: "space" }]);
  await expect(startQuietly({ state: join(folder, "new") })).rejects.toThrow(/no space left.*Free up space/);
});

test("a full preview cache shows in readiness, and a tool that fails in it is not what is blamed", async () => {
  const { folder } = loopVolume({ megabytes: 16 });
  fill(folder);
  const server = await start({ previews: { cache: folder } });
  expect(await shortagesOf(server)).toMatchObject([{ resource: "preview-cache", cause: "space" }]);
  expect(await statusOf(server, "locations/original/preview?path=a.txt")).toBe(200);
  const adding = new Cache(folder, 1e6, false).add("0".repeat(64), () =>
    Promise.reject(new Undrawable("it is damaged")),
  );
  await expect(adding).rejects.toThrow("Salvor's preview cache is full.");
});

test("a clip that finds the temporary folder full does not blame the video", async () => {
  const { folder } = loopVolume({ megabytes: 16 });
  const server = await start({});
  sh(server.original, "ffmpeg -v error -f lavfi -i testsrc=d=2:s=160x120 film.mp4");
  fill(folder);
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  const clip = await server.api("locations/original/preview?path=film.mp4&strategy=clip");
  expect(await clip.text()).toContain("temporary folder is full");
});

test("a folder without inodes, or that is read-only, is named for a write in it and for no other", async () => {
  const { folder } = loopVolume({ megabytes: 16, options: ["-N", "16"] });
  const { monitor, heard } = monitorOf({ "temporary-folder": folder, "preview-cache": join(scratch(), "unmade") });
  const explained = async () => monitor.explain(await writeFile(join(folder, "new"), "").catch((error) => error));
  expect([await monitor.shortages(), readdirSync(folder)]).toEqual([[], ["lost+found"]]);

  sh(folder, "touch $(seq 100) 2>&1 || :");
  expect(await explained()).toMatchObject({
    kind: "InsufficientStorage",
    message: "Salvor's temporary folder has no free inodes. Ask an admin to delete files there.",
  });
  const elsewhere = Object.assign(failure("ENOSPC"), { path: `${folder}-2/file` });
  expect(await monitor.explain(elsewhere)).toBe(elsewhere);

  rmSync(join(folder, "1"));
  sh(folder, "mount -o remount,ro .");
  expect(await explained()).toMatchObject({ kind: "Unavailable", message: expect.stringContaining("is read-only") });
  expect(heard.mock.calls.map(([{ cause }]) => cause)).toEqual(["inodes", "read-only"]);
});

test("a quota that only a write shows is named with its folder", async () => {
  const folder = scratch();
  const { monitor } = monitorOf({ "preview-cache": folder });
  expect(await monitor.explain(Object.assign(failure("EDQUOT"), { path: join(folder, "part") }))).toMatchObject({
    message: "Salvor's preview cache has used up its disk quota. Ask an admin to raise the quota.",
  });
});

test.each([
  ["open-files", failure("EMFILE"), "ulimit -n"],
  ["threads", failure("ERR_WORKER_INIT_FAILED", "EAGAIN"), "pids.max"],
  ["threads", failure("EAGAIN", "spawn ffmpeg EAGAIN"), "pids.max"],
  ["memory", new RangeError("Array buffer allocation failed"), "more memory"],
])("a lack of %s is named in the error, and shows for a minute", async (resource, error, advice) => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  expect(explainShortage(error)).toMatchObject({ kind: "Unavailable", message: expect.stringContaining(advice) });
  const { monitor } = monitorOf({});
  monitor.note(error);
  expect(await monitor.shortages()).toEqual([{ resource, cause: "limit" }]);
  vi.advanceTimersByTime(61_000);
  expect(await monitor.shortages()).toEqual([]);
});

test("a container is near its limits by its threads and its own memory, not by cached files", () => {
  const near = (files: Record<string, string>) => {
    const cgroup = join(scratch(), "cgroup");
    mkdirSync(cgroup);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cgroup, name), `${text}\n`);
    return (["threads", "memory"] as const).filter((resource) => isNearLimit(resource, () => cgroup));
  };
  const busy = { "pids.current": "99", "memory.stat": "anon 900\nfile 90\nshmem 60" };
  const limits = { "pids.max": "100", "memory.max": "1000" };
  expect(near({ ...busy, ...limits })).toEqual(["threads", "memory"]);
  expect(near({ ...busy, "pids.max": "max", "memory.max": "max" })).toEqual([]);
  expect(near({ ...limits, "pids.current": "50", "memory.stat": "anon 100\nfile 899\nshmem 0" })).toEqual([]);
  expect(near({})).toEqual([]);
});
