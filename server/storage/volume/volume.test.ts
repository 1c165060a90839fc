import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { PortableSystem } from "../system/portable.ts";
import { scratch, sh, writeTree } from "../testing/scratch.ts";
import { browseTasks } from "./browse.ts";
import { isHidden } from "./hidden.ts";
import { openRoot } from "./root.ts";
import { createBrowsePool, Volume } from "./volume.ts";
import { WatchedFolder } from "./watched-folder.ts";

const { signal } = new AbortController();
const info = { id: "original", role: "original", name: "music", writable: true, original: null, time: null } as const;

async function namesIn(volume: Volume, path: string, limit = 100) {
  const names: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await volume.list(path, { limit, cursor }, signal);
    names.push(...page.entries.map(({ name }) => name));
    cursor = page.cursor ?? undefined;
  } while (cursor);
  return names;
}

describe.each(["native", "portable"])("on the %s path", (system) => {
  async function volumeOf(files: Record<string, string>, script = "") {
    vi.stubEnv("SALVOR_PORTABLE", system === "portable" ? "1" : "");
    const folder = writeTree(`${writeTree(scratch(), { "outside/secret": "secret" })}/volume`, files);
    sh(folder, script);
    const [opened, pool] = [await WatchedFolder.open(folder, { isRestorePoint: false }), createBrowsePool()];
    onTestFinished(async () => {
      await pool[Symbol.asyncDispose]();
      await opened[Symbol.asyncDispose]();
      vi.unstubAllEnvs();
    });
    return { folder, volume: new Volume(() => info, opened, pool) };
  }

  async function expectAbsent(volume: Volume, path: string) {
    const notFound = { kind: "NotFound" };
    await expect(volume.stat(path, signal)).rejects.toMatchObject(notFound);
    await expect(volume.list(path, { limit: 1 }, signal)).rejects.toMatchObject(notFound);
    await expect(volume.openFile(path, signal)).rejects.toMatchObject(notFound);
  }

  test("a symlink is shown, and never followed", async () => {
    const { volume } = await volumeOf(
      { "a/f": "" },
      'ln -s ../outside up; ln -s "$PWD/../outside/secret" whole; ln -s a in',
    );
    expect(await volume.stat("up", signal)).toMatchObject({ type: "symlink", target: "../outside" });
    for (const path of ["up/secret", "in/f", "a/f/below", "gone"]) await expectAbsent(volume, path);
    await expect(volume.list("up", { limit: 1 }, signal)).rejects.toThrow("is not a folder");
    await expect(volume.openFile("whole", signal)).rejects.toThrow("is a symlink");
  });

  test("a path that skipped the check at the edge still can't lead upwards", async () => {
    const { volume } = await volumeOf({});
    await expect(volume.stat("../outside/secret", signal)).rejects.toThrow("is no name");
    await expectAbsent(volume, "\udc2e\udc2e/outside/secret");
    await expectAbsent(volume, "..\udc2foutside\udc2fsecret");
  });

  test("the jobs folder and lost+found are hidden at the top, and only there", async () => {
    const { volume } = await volumeOf({ ".salvor/kept": "", "lost+found/1": "", "a/.salvor": "", "a/lost+found/": "" });
    expect(await namesIn(volume, "")).toEqual(["a"]);
    expect(await namesIn(volume, "a")).toEqual(["lost+found", ".salvor"]);
    for (const path of [".salvor", ".salvor/kept", "lost+found", "lost+found/1"]) await expectAbsent(volume, path);
  });

  test("pages of any size give each odd name once, folders first", async () => {
    const odd = [
      "a",
      "A",
      "a ",
      "a\n",
      "a\x01",
      "#%+&",
      "é",
      "e\u0301",
      "İ",
      "caf\udce9",
      "caf\udce8",
      "\udcc3",
      "💀",
      "\ufeffb",
      "x".repeat(255),
    ];
    const { volume } = await volumeOf({ ...Object.fromEntries(odd.map((name) => [name, ""])), "z/": "" });
    const whole = await namesIn(volume, "");
    expect(whole[0]).toBe("z");
    expect(whole.slice(1).sort()).toEqual(odd.toSorted());
    for (const limit of [1, 2, 16]) expect(await namesIn(volume, "", limit)).toEqual(whole);
  });

  test("paging goes on after the entry that ended a page has gone", async () => {
    const { volume, folder } = await volumeOf({ a: "", b: "", c: "" });
    const { cursor } = await volume.list("", { limit: 2 }, signal);
    sh(folder, "rm a b");
    expect(await volume.list("", { limit: 2, cursor: cursor ?? "" }, signal)).toMatchObject({
      entries: [{ name: "c" }],
      cursor: null,
    });
  });

  test("a pipe is listed, and refused rather than read", async () => {
    const { volume } = await volumeOf({}, "mkfifo pipe");
    expect((await volume.list("", { limit: 1 }, signal)).entries).toMatchObject([{ name: "pipe", type: "special" }]);
    await expect(volume.openFile("pipe", signal)).rejects.toThrow("is a pipe, socket or device");
    await expectAbsent(volume, "pipe/below");
  });

  test("a file is read whole or in part, and fails if it shrinks", async () => {
    const { volume, folder } = await volumeOf({ "caf\udce9": "0123456789", empty: "" });
    await using empty = await volume.openFile("empty", signal);
    await using file = await volume.openFile("caf\udce9", signal);
    expect(await text(empty.stream())).toBe("");
    expect(await text(file.stream({ start: 2, end: 4 }))).toBe("234");
    sh(folder, "echo more >> caf*");
    expect(await text(file.stream())).toBe("0123456789");
    sh(folder, "truncate -s 3 caf*");
    await expect(text(file.stream())).rejects.toThrow("shrank while it was read");
  });
});

/** The system calls, with an application that runs `script` just after `name` was looked at. */
function racing(folder: string, name: string, script: string) {
  const system = new PortableSystem();
  const stat = system.stat.bind(system);
  system.stat = (parent, looked) => {
    const found = stat(parent, looked);
    if (looked === name) sh(folder, script);
    return found;
  };
  return system;
}

test("a symlink that goes during a listing is left out of it", async () => {
  const folder = writeTree(scratch(), { file: "" });
  sh(folder, "ln -s file link");
  await using opened = await openRoot(folder);
  const page = browseTasks.list(racing(folder, "link", "rm link"), {
    root: opened.root,
    path: "",
    limit: 10,
    sort: "name",
    order: "asc",
    hidden: true,
  });
  expect(page.entries).toMatchObject([{ name: "file" }]);
});

test.each([
  ["pipe", "mkfifo file", "is a pipe"],
  ["symlink", "ln -s other file", "is not here"],
])("a file that becomes a %s just before it is opened is refused", async (_, swap, message) => {
  const folder = writeTree(scratch(), { file: "", other: "" });
  await using opened = await openRoot(folder);
  const system = racing(folder, "file", `rm file; ${swap}`);
  expect(() => browseTasks.openFile(system, { root: opened.root, path: "file" })).toThrow(message);
});

test("every spelling that a case-insensitive filesystem takes for the jobs folder is hidden", () => {
  expect([".SALVOR", ".\u017falvor", ".salvor2", ".salvor\n"].map((name) => isHidden(name, true, false))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test("NFS's own entries are hidden on NFS only", () => {
  const names = [".snapshot", ".nfs000000000123abcd00000001", ".nfsrc"];
  expect(names.map((name) => isHidden(name, false, true))).toEqual([true, true, false]);
  expect(names.filter((name) => isHidden(name, false, false))).toEqual([]);
});
