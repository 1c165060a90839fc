import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmod, readdir, readFile, readlink, rm, stat, symlink, truncate, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { pathBytes, scratchFolder, serve, type TestServer, timesOpen } from "../http/testing/server.ts";
import { omissionsName } from "./members.ts";

const oasis = { "Oasis/1995/01.mp3": randomBytes(600_001), "Oasis/1995/empty": "", "Oasis/1997/": "" };

/** The system's own tools, so that no reader shares a writer's mistake. */
const unpackers = {
  tar: ["tar", "-xpf"],
  zip: ["unzip", "-q", "-^"],
};

/** The headers go out before anything is read. This waits for the first bytes too, and answers the rest. */
async function underWay({ body }) {
  const reader = body.getReader();
  await reader.read();
  reader.releaseLock();
  return body;
}

describe.each(["zip", "tar"] as const)("a %s archive", (format) => {
  const address = (query: string): string => `locations/restored/archive?format=${format}&${query}`;

  async function unpack(server: TestServer, query: string): Promise<{ path: string } & AsyncDisposable> {
    const folder = await scratchFolder();
    const file = join(folder.path, `download.${format}`);
    await writeFile(file, await (await server.api(address(query))).bytes());
    const [tool = "", ...flags] = unpackers[format];
    execFileSync(tool, [...flags, file], {
      cwd: folder.path,
      stdio: "pipe",
      env: { ...process.env, LC_ALL: "C.UTF-8" },
    });
    await rm(file);
    return folder;
  }

  async function listing({ path }: { path: string }): Promise<string[]> {
    return (await readdir(path, { recursive: true })).sort();
  }

  test("holds a folder with its content, modes, times and symlinks", async () => {
    await using server = await serve({ restored: oasis });
    const song = "Oasis/1995/01.mp3";
    const target = `/${"far/".repeat(40)}away`;
    await chmod(join(server.restored, song), 0o750);
    await utimes(join(server.restored, song), 1_000_000_000, 1_000_000_000);
    await symlink(target, join(server.restored, "Oasis/link"));

    await using unpacked = await unpack(server, "path=Oasis");
    expect(await listing(unpacked)).toEqual(await listing({ path: server.restored }));
    expect(oasis[song].equals(await readFile(join(unpacked.path, song)))).toBe(true);
    expect(await stat(join(unpacked.path, song))).toMatchObject({ mode: 0o100750, mtimeMs: 1e12 });
    expect(await readlink(join(unpacked.path, "Oasis/link"))).toBe(target);
  });

  test("keeps every name byte for byte", async () => {
    const names = ["caf\udce9", "caf\u00e9", "cafe\u0301", " spaces ", "a\nb", `${"d".repeat(255)}/${"f".repeat(255)}`];
    await using server = await serve({ restored: Object.fromEntries(names.map((name, index) => [name, `${index}`])) });
    await using unpacked = await unpack(server, "");
    for (const [index, name] of names.entries()) {
      expect(await readFile(pathBytes(unpacked.path, name), "utf8")).toBe(`${index}`);
    }
  });

  test("holds a selection once, from the folder that it shares", async () => {
    await using server = await serve({ restored: { ...oasis, "Oasis/other": "" } });
    const query = "path=Oasis/1997&path=Oasis/1995/empty&path=Oasis/1995&path=Oasis/1997";
    await using unpacked = await unpack(server, query);
    expect(await listing(unpacked)).toEqual(["1995", "1995/01.mp3", "1995/empty", "1997"]);
    expect((await server.api(address(query))).headers.get("content-disposition")).toContain(`"Oasis.${format}"`);
  });

  test("names a pipe instead of waiting on it, and leaves out .salvor", async () => {
    await using server = await serve({ restored: { "a.txt": "a", ".salvor/kept": "" } });
    execFileSync("mkfifo", [join(server.restored, "pipe")]);
    await using unpacked = await unpack(server, "");
    expect(await listing(unpacked)).toEqual([omissionsName, "a.txt"]);
    expect(await readFile(join(unpacked.path, omissionsName), "utf8")).toContain("pipe: It is a pipe");
  });

  test("names a file that goes while it is being sent", async () => {
    await using server = await serve({ restored: { a: Buffer.alloc(64_000_000), b: "b" } });
    const rest = await underWay(await server.api(address("")));
    await rm(join(server.restored, "b"));
    expect((await buffer(rest)).subarray(-4096).toString()).toMatch(/in the archive:\n\nb: /);
  });

  test("of a path that does not exist is a 404", async () => {
    await using server = await serve({ restored: oasis });
    expect((await server.api(address("path=Oasis&path=Blur"))).status).toBe(404);
  });

  test("waits for paused clients without holding up another, and closes its file when they leave", async () => {
    await using server = await serve({ restored: { huge: "", small: "x" } });
    const huge = join(server.restored, "huge");
    await truncate(huge, 2 ** 40);
    const paused = await Promise.all(Array.from({ length: 5 }, () => server.api(address("path=huge"))));
    await using unpacked = await unpack(server, "path=small");
    expect(await listing(unpacked)).toEqual(["small"]);
    await expect.poll(() => timesOpen(huge), { timeout: 30_000 }).toBe(5);

    await Promise.all(paused.map(({ body }) => body?.cancel()));
    await expect.poll(() => timesOpen(huge), { timeout: 30_000 }).toBe(0);
  });

  test("breaks off when a file shrinks, rather than passing for whole", async () => {
    await using server = await serve({ restored: { log: "" } });
    await truncate(join(server.restored, "log"), 2 ** 30);
    const rest = await underWay(await server.api(address("")));
    await truncate(join(server.restored, "log"), 0);
    await expect(buffer(rest)).rejects.toThrow("terminated");
  });
});
