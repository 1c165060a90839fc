/** The server is a process of its own, with Node's four threads for files, so that a fault can't block the test. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ScanUpdate } from "../contract/change.ts";
import { SearchUpdate } from "../contract/search.ts";
import { eventsOf } from "../server/http/testing/events.ts";
import { adminKey, json, password, tokenFrom } from "../server/http/testing/server.ts";
import { clientOf, codeOf, keysOf, textOf } from "../server/s3api/testing/s3.ts";
import { pausableMount } from "../server/storage/testing/pausable-mount.ts";
import { needsRoot, scratch, sh, writeTree } from "../server/storage/testing/scratch.ts";

const patience = { timeout: 45_000 };

/** An original, a restore point on a mount that can be paused, and a second on a plain folder. */
async function folders() {
  const top = writeTree(scratch(), { "live/note.txt": "today", "plain/note.txt": "sunday", "plain/lost.txt": "lost" });
  const mount = await pausableMount({ folder: join(top, "mounted"), maxPauseSeconds: 600 });
  onTestFinished(() => mount[Symbol.asyncDispose]());
  writeTree(mount.folder, { "note.txt": "monday", "album/song": "la", big: "" });
  truncateSync(join(mount.folder, "big"), 48e6);
  return { top, mount };
}

async function start(top: string) {
  const flags = "serve --original live --restored mounted --restored plain --state state --port 0 --s3-port 0";
  const child = spawn(process.execPath, [join(import.meta.dirname, "main.ts"), ...flags.split(" ")], {
    cwd: top,
    env: {
      SALVOR_PASSWORD: password,
      SALVOR_S3_ACCESS_KEY: adminKey.accessKey,
      SALVOR_S3_SECRET_KEY: adminKey.secretKey,
      SALVOR_LOG_LEVEL: "error",
    },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exit = once(child, "exit");
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  await expect.poll(() => output, patience).toContain("S3 is served");
  const [url = "", endpoint = ""] = output.match(/http:\/\/[\d.]+:\d+\/?/g) ?? [];
  const authorization = `Bearer ${await tokenFrom(url)}`;
  const api = (path: string, init?: RequestInit) =>
    fetch(`${url}api/v1/${path}`, { ...init, headers: { ...init?.headers, authorization } });
  const ask = async (path: string) => (await api(path)).json();
  const scan = async (from: string) =>
    (await Array.fromAsync(eventsOf(await api(`changes?from=${from}&to=original`), ScanUpdate))).at(-1);
  return { child, exit, url, api, ask, scan, s3: clientOf(endpoint) };
}

test("a restore point that hangs stops only itself, shows as down, and comes back", async (context) => {
  needsRoot(context, "A FUSE mount");
  const { top, mount } = await folders();
  const { url, api, ask, scan, s3 } = await start(top);
  const download = await api("locations/restored/content?path=big");
  expect(await ask("locations/restored/health")).toMatchObject({ reachable: true, problem: null });

  mount.pause();
  const routes = ["entries?path=album", "content?path=note.txt", "details?path=big", "preview?path=note.txt"];
  const refused = Array.from({ length: 10 }, () => routes.map((route) => api(`locations/restored/${route}`))).flat();
  const refusedOverS3 = Array.from({ length: 10 }, () => codeOf(textOf(s3, "restored", "note.txt")));
  const hungScan = scan("restored");
  // It needs a new process, while the download has a file open on the mount.
  const preview = api("locations/original/preview?path=note.txt");
  const expectOthersToWork = async () => {
    expect((await fetch(`${url}readyz`)).status).toBe(200);
    expect((await ask("locations/original/entries")).entries).toMatchObject([{ name: "note.txt" }]);
    expect(await (await api("locations/original/content?path=note.txt")).text()).toBe("today");
    expect(await (await api("locations/restored-2/content?path=note.txt")).text()).toBe("sunday");
    expect(await keysOf(s3, "restored-2")).toEqual(["lost.txt", "note.txt"]);
    expect(await scan("restored-2")).toMatchObject({ done: true });
  };
  await expectOthersToWork();

  const message = expect.stringMatching(/"\S+mounted" does not answer. Check/);
  expect(await ask("locations/restored/health")).toMatchObject({ reachable: false, problem: "hung", message });
  for (const response of await Promise.all(refused)) {
    expect([response.status, await response.json()]).toMatchObject([503, { message }]);
  }
  expect(new Set(await Promise.all(refusedOverS3))).toEqual(new Set(["ServiceUnavailable"]));
  expect(await hungScan).toMatchObject({ done: false, error: message });
  await expect(download.arrayBuffer()).rejects.toThrow();
  expect((await preview).status).toBe(200);
  await expectOthersToWork();
  expect((await ask("locations/original/history?path=note.txt")).versions).toMatchObject([
    { status: "current" },
    { status: "unknown", error: message },
    { status: "different" },
  ]);
  const found = await Array.fromAsync(
    eventsOf(await api("locations/original/search?text=lost&everywhere=1"), SearchUpdate),
  );
  expect(found.flatMap(({ matches }) => matches)).toMatchObject([{ location: "restored-2", path: "lost.txt" }]);
  expect(found.flatMap(({ problems }) => problems)).toMatchObject([{ location: "restored", message }]);
  const restore = (from: string) => api("jobs", json({ kind: "restore", from, to: "original", paths: [""] }));
  expect(await (await restore("restored")).json()).toMatchObject({ error: "Unavailable", message });
  const { id } = await (await restore("restored-2")).json();
  await expect.poll(async () => (await ask(`jobs/${id}`)).state, patience).toBe("done");
  expect(readFileSync(join(top, "live/lost.txt"), "utf8")).toBe("lost");

  mount.resume();
  await expect
    .poll(() => ask("locations/restored/health"), patience)
    .toMatchObject({ problem: null, replacedAt: null });
  expect(await (await api("locations/restored/content?path=note.txt")).text()).toBe("monday");
  expect(await scan("restored")).toMatchObject({ done: true });

  mount.crash();
  const ended = expect.stringContaining("the program behind its mount has ended");
  await expect.poll(() => ask("locations/restored/health"), patience).toMatchObject({ message: ended });
  expect(await scan("restored")).toMatchObject({ done: false, error: ended });
});

test("a server starts and stops beside a hung mount, and follows a mount that takes its place", async (context) => {
  needsRoot(context, "A FUSE mount");
  const { top, mount } = await folders();
  // Or the server would be its last user, and the kernel would have it wait for the daemon to let go of the device.
  sh(top, "mkdir elsewhere; mount --bind mounted elsewhere");
  mount.pause();
  const { child, exit, api, ask } = await start(top);
  expect(await ask("locations/restored/health")).toMatchObject({ reachable: false, problem: "hung" });
  expect(await (await api("locations/original/content?path=note.txt")).text()).toBe("today");

  sh(top, `umount --lazy --no-canonicalize ${mount.folder}; mount -t tmpfs none mounted; echo new > mounted/note.txt`);
  expect(await (await api("locations/restored/content?path=note.txt")).text()).toBe("new\n");
  child.kill("SIGTERM");
  expect(await exit).toEqual([0, null]);
});
