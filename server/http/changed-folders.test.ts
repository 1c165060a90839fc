import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ScanUpdate } from "../../contract/change.ts";
import { SearchUpdate } from "../../contract/search.ts";
import { codeOf, keysOf, serveS3, textOf } from "../s3api/testing/s3.ts";
import { needsRoot, scratch, sh, writeTree } from "../storage/testing/scratch.ts";
import { eventsOf } from "./testing/events.ts";
import { json, type Setup } from "./testing/server.ts";

const everything = { kind: "restore", from: "restored", to: "original", paths: [""] };

async function serveFolders(setup: Setup) {
  const server = await serveS3(setup);
  const { api, ask } = server;
  const updates = async (query = "") => eventsOf(await api(`changes?from=restored&to=original${query}`), ScanUpdate);
  return {
    ...server,
    updates,
    scan: async () => Array.fromAsync(await updates()),
    names: async (id: string) => (await ask(`locations/${id}/entries`)).entries.map(({ name }) => name),
    async restore() {
      const { id } = await ask("jobs", everything);
      await expect.poll(async () => (await ask(`jobs/${id}`)).state, { timeout: 30_000 }).toBe("done");
      return id;
    },
  };
}

test("an empty restore point is named by health, comparisons, plans, jobs, history and search", async () => {
  const { api, ask, scan, restored } = await serveFolders({ restored: { "lost+found/": "" }, original: { song: "" } });
  const message = expect.stringMatching(/is empty, .* Check that the backup is mounted/);
  expect(await ask("locations/restored/health")).toMatchObject({ reachable: true, problem: "empty", message });
  expect(await scan()).toMatchObject([{ changes: [], done: false, error: message }]);
  for (const route of ["jobs/plan", "jobs"]) {
    expect(await (await api(route, json(everything))).json()).toEqual({ error: "Conflict", message });
  }
  expect((await ask("jobs")).jobs).toEqual([]);
  const { versions } = await ask("locations/original/history?path=song");
  expect(versions[1]).toMatchObject({ status: "unknown", error: message });
  const found = await Array.fromAsync(eventsOf(await api("locations/restored/search?text=song"), SearchUpdate));
  expect(found.flatMap(({ problems }) => problems)).toMatchObject([{ message }]);

  writeTree(restored, { song: "" });
  expect(await ask("locations/restored/health")).toMatchObject({ problem: null, message: null });
});

test("a restore point is followed when it is mounted after the start, and is down once unmounted", async (context) => {
  needsRoot(context, "A mount");
  const restored = writeTree(join(scratch(), "backup"), { underneath: "" });
  const { api, ask, names, scan, s3 } = await serveFolders({ config: { restored: [restored] } });
  expect(await names("restored")).toEqual(["underneath"]);
  sh(restored, `mount -t tmpfs none ${restored}; echo la > ${restored}/song`);
  expect(await names("restored")).toEqual(["song"]);
  expect((await scan()).flatMap(({ changes }) => changes)).toMatchObject([{ path: "song", status: "missing" }]);
  expect(await ask("locations/restored/health")).toMatchObject({ problem: null, replacedAt: expect.any(String) });

  sh(dirname(restored), "umount --lazy backup");
  const message = expect.stringContaining("is no longer mounted. Mount it again");
  expect(await (await api("locations/restored/content?path=song")).json()).toEqual({ error: "Unavailable", message });
  expect(await ask("locations/restored/health")).toMatchObject({ reachable: false, problem: "unmounted", message });
  expect(await scan()).toMatchObject([{ done: false, error: message }]);
  expect(await codeOf(keysOf(s3, "restored"))).toBe("ServiceUnavailable");
});

test("nothing is written to the folder that an unmounted original leaves", async (context) => {
  needsRoot(context, "A mount");
  const top = scratch();
  sh(top, "mkdir live; mount -t tmpfs none live");
  const { api, s3 } = await serveFolders({ restored: { song: "la" }, config: { original: join(top, "live") } });
  sh(top, "mkdir aside; mount --bind live aside; umount --lazy live");
  const refusal = { error: "Unavailable", message: expect.stringContaining("is no longer mounted") };
  expect(await (await api("jobs", json(everything))).json()).toEqual(refusal);
  const save = await api("locations/original/content?path=new", { method: "PUT", body: "x" });
  expect(await save.json()).toEqual(refusal);
  expect(await codeOf(s3.putObject({ Bucket: "original", Key: "new", Body: "x" }))).toBe("ServiceUnavailable");
  expect(sh(top, "find live aside -mindepth 1")).toBe("");
});

test("jobs, saves and the S3 port follow an original that is replaced, and leave the old one alone", async () => {
  const { original, api, ask, restore, s3 } = await serveFolders({ restored: { song: "la" }, original: { old: "" } });
  const replace = (to: string) => {
    sh(dirname(original), `mv music ${to}; mkdir music`);
    const state = () => sh(dirname(original), `find ${to} -printf '%p %s %T@\\n' | sort`);
    const before = state();
    return () => expect(state()).toBe(before);
  };
  await restore();

  const expectFirstUntouched = replace("first");
  expect((await ask("jobs")).jobs).toEqual([]);
  const expectSecondUntouched = replace("second");
  const id = await restore();
  expect(readFileSync(join(original, "song"), "utf8")).toBe("la");
  expect((await ask("jobs")).jobs).toMatchObject([{ id }]);

  const expectThirdUntouched = replace("third");
  expect(await keysOf(s3, "original")).toEqual([]);
  const expectFourthUntouched = replace("fourth");
  await s3.putObject({ Bucket: "original", Key: "put", Body: "by S3" });
  expect(readFileSync(join(original, "put"), "utf8")).toBe("by S3");

  const expectFifthUntouched = replace("fifth");
  expect((await api("locations/original/content?path=saved", { method: "PUT", body: "x" })).ok).toBe(true);
  expect([existsSync(join(original, "saved")), await codeOf(textOf(s3, "original", "put"))]).toEqual([
    true,
    "NoSuchKey",
  ]);
  expectFirstUntouched();
  expectSecondUntouched();
  expectThirdUntouched();
  expectFourthUntouched();
  expectFifthUntouched();
});

test("a symlink that comes to lead to another backup gives its name and time, but never Salvor's own files", async () => {
  const top = writeTree(scratch(), { "a-2025-05-01-00-00-00/one": "", "a-2025-05-02-00-00-00/two": "", "home/": "" });
  sh(top, "ln -s a-2025-05-01-00-00-00 latest");
  const config = { restored: [join(top, "latest")], state: join(top, "home/state") };
  const { api, ask, names, original } = await serveFolders({ config });
  sh(top, "ln -sfn a-2025-05-02-00-00-00 latest");
  expect(await names("restored")).toEqual(["two"]);
  expect((await ask("locations")).locations[1]).toMatchObject({ time: "2025-05-02T00:00:00.000Z" });

  const causes = { home: "holds Salvor's own folder", [original]: "the same folder", nowhere: "is no longer there" };
  for (const [target, cause] of Object.entries(causes)) {
    sh(top, `ln -sfn ${target} latest`);
    const message = expect.stringContaining(cause);
    expect(await (await api("locations/restored/entries")).json()).toEqual({ error: "Unavailable", message });
  }
});

test("a comparison during which the restore point is replaced ends with the cause", async () => {
  const { updates, original, restored } = await serveFolders({ restored: { a: "lost" } });
  // Reading a terabyte of holes outlasts the test.
  for (const folder of [original, restored]) sh(folder, "truncate -s 1T z");
  let last: ScanUpdate | undefined;
  for await (const update of await updates("&checksum=1")) {
    if (!last) sh(restored, `mv ${restored} ${restored}.old; mkdir ${restored}`);
    last = update;
  }
  expect(last).toMatchObject({ done: false, error: expect.stringContaining("unmounted or replaced while in use") });
});

test.each(["original", "restored"] as const)("a job stops when the %s folder is replaced under it", async (side) => {
  const server = await serveFolders({ restored: { song: "la".repeat(150_000) } });
  const { id } = await server.ask("jobs", { ...everything, bytesPerSecond: 100_000 });
  sh(dirname(server[side]), `mv ${server[side]} old; mkdir ${server[side]}`);
  // The job of a replaced original has gone with it, so there may be no state.
  const state = async () => (await (await server.api(`jobs/${id}`)).json()).state ?? "gone";
  await expect.poll(state, { timeout: 30_000 }).toBe(side === "original" ? "gone" : "failed");
  expect(sh(dirname(server[side]), `find old music -maxdepth 1 -name song`)).toBe(
    side === "original" ? "" : "old/song\n",
  );
});

test("a job that waits does not run on a folder that has replaced its original", async () => {
  const { api, ask, original } = await serveFolders({ restored: { song: "la".repeat(1e5) }, original: { notes: "" } });
  const running = await ask("jobs", { ...everything, bytesPerSecond: 1000 });
  const { id } = await ask("jobs", { kind: "delete", to: "original", paths: ["notes"] });
  sh(dirname(original), "mv music old; mkdir music; echo other > music/notes");
  await api(`jobs/${running.id}/cancel`, json({}));
  const error = { message: expect.stringContaining("unmounted or replaced") };
  await expect.poll(() => ask(`jobs/${id}`), { timeout: 30_000 }).toMatchObject({ state: "failed", error });
  expect(sh(dirname(original), "find music old -name notes")).toBe("music/notes\nold/notes\n");
});

test.each([
  ["goes", "mv music aside", "interrupted"],
  ["is replaced", "mv music aside; mkdir music", "failed"],
])("a job whose original %s is shown as stopped, with what it had done", async (_, command, state) => {
  const files = Array.from({ length: 200 }, (_, index) => [`file-${index}`, "x".repeat(4000)]);
  const { api, ask, original } = await serveFolders({ restored: Object.fromEntries(files) });
  const { id } = await ask("jobs", { ...everything, bytesPerSecond: 20_000 });
  const listed = async () => (await ask("jobs")).jobs[0];
  await expect.poll(async () => (await listed())?.restored, { timeout: 30_000 }).toBeGreaterThan(0);
  sh(dirname(original), command);
  await expect.poll(listed, { timeout: 30_000 }).toMatchObject({ state, unsettled: true, progress: null });
  expect((await listed())?.restored).toBeGreaterThan(0);

  sh(dirname(original), "mv -T aside music");
  expect((await listed())?.actions).toContain("undo");
  expect((await api(`jobs/${id}/purge`, { method: "POST" })).ok).toBe(true);
  expect(await listed()).toBeUndefined();
});
