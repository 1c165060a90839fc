import { appendFile, mkdir, mkdtemp, readdir, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { freshClone, snapshotRepository } from "./testing/repository.ts";
import { start, succeed } from "./testing/shell.ts";
import { expectUi, readyLine, signIn } from "./testing/site.ts";

const npmStart = ["start", "--", "--port", "0"];
const originalLine = /Original: +(.+)\n/;
let folder: string;
let clone: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "salvor-start-"));
  clone = await freshClone(await snapshotRepository(folder), folder);
});
afterAll(() => rm(folder, { recursive: true }));

// The tests share one clone, in this order, because installing takes most of their time.

test("npm start installs, builds and serves the demo, ends on Ctrl+C, and leaves the checkout clean", async () => {
  const demo = start("npm", npmStart, { cwd: clone });
  const site = await demo.printed(readyLine);
  const original = await demo.printed(originalLine);

  await expectUi(site);
  const get = await signIn(site, await demo.printed(/Password: (\S+)\n/));
  expect((await get("locations/restored/entries?path=Music/Oasis")).status).toBe(200);
  expect((await get("locations/original/entries?path=Music/Oasis")).status).toBe(404);

  const { status, stderr } = await demo.killGroup("SIGINT");
  expect(status, stderr).toBe(0);
  await expect(stat(dirname(original))).rejects.toThrow("ENOENT");
  expect(await succeed("git", ["status", "--porcelain"], { cwd: clone })).toBe("");
});

test("a second npm start installs nothing, drops stale build output, and ends on SIGTERM", async () => {
  await writeFile(join(clone, "dist/cli/stale.js"), "");
  const demo = start("npm", npmStart, { cwd: clone });
  const original = await demo.printed(originalLine);

  const { status, stderr } = await demo.kill("SIGTERM");
  expect(status, stderr).toBe(0);
  expect(stderr).not.toContain("Installing");
  await expect(stat(dirname(original))).rejects.toThrow("ENOENT");
  expect(await readdir(join(clone, "dist/cli"))).not.toContain("stale.js");
});

test("npm run dev serves the source, and takes up a change to the page or the server", async () => {
  const dev = start("npm", ["run", "dev"], { cwd: clone });
  const site = await dev.printed(readyLine);
  const original = await dev.printed(originalLine);
  const textAt = (path: string) => fetch(new URL(path, site)).then((answer) => answer.text());
  const patience = { timeout: 120_000, interval: 500 };
  await expect.poll(() => textAt("api/v1/jobs"), patience).toContain("You are not signed in");
  const get = await signIn(site, await dev.printed(/Password: (\S+)\n/));

  await succeed("sed", ["-i", "s/You are not signed in/Changed/", "server/http/credentials.ts"], { cwd: clone });
  await appendFile(join(clone, "ui/src/theme.ts"), 'console.log("changed");\n');
  await expect.poll(() => textAt("api/v1/jobs"), patience).toContain("Changed");
  await expect.poll(() => textAt("src/theme.ts"), patience).toContain('"changed"');
  expect((await get("locations")).status).toBe(200);

  const { status, stderr } = await dev.killGroup("SIGINT");
  expect(status, stderr).toBe(0);
  await expect(stat(dirname(original))).rejects.toThrow("ENOENT");
});

test("the demo takes the variables of serve, and removes its folders when its terminal closes", async () => {
  const env = { SALVOR_PORT: "0", SALVOR_BASE_PATH: "/recover", SALVOR_PASSWORD: "a password of my own" };
  const demo = start(join(clone, "bin/salvor"), ["demo"], { cwd: folder, env });
  const site = await demo.printed(readyLine);
  const original = await demo.printed(originalLine);

  expect(site).toContain("/recover");
  const get = await signIn(site, env.SALVOR_PASSWORD);
  expect((await get("locations")).status).toBe(200);

  await demo.kill("SIGHUP");
  await expect(stat(dirname(original))).rejects.toThrow("ENOENT");
});

test("a demo that cannot start says why in one line, and leaves nothing behind", async () => {
  const salvor = join(clone, "bin/salvor");
  const { port } = new URL(await start(salvor, ["demo", "--port", "0"], { cwd: folder }).printed(readyLine));
  const env = { TMPDIR: join(folder, "temporary") };

  const withoutFolder = await start(salvor, ["demo", "--port", "0"], { cwd: folder, env }).ended;
  expect(withoutFolder).toMatchObject({ status: 2, stderr: expect.stringMatching(/^salvor: .*TMPDIR.*\n$/) });

  await mkdir(env.TMPDIR, { recursive: true });
  const withoutPort = await start(salvor, ["demo", "--port", port], { cwd: folder, env }).ended;
  expect(withoutPort).toMatchObject({ status: 2, stderr: expect.stringMatching(`^salvor: .*${port}.*\n$`) });
  expect((await readdir(env.TMPDIR)).filter((name) => name.startsWith("salvor"))).toEqual([]);
});
