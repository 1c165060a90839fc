import { mkdir, mkdtemp, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { checkout } from "../../scripts/steps.js";
import { freshClone, snapshotRepository } from "./testing/repository.ts";
import { start, succeed } from "./testing/shell.ts";
import { expectUi, readyLine, signIn } from "./testing/site.ts";

let folder: string;
let gitUrl: string;
let tarball: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "salvor-install-"));
  const repository = await snapshotRepository(folder);
  gitUrl = `git+${pathToFileURL(repository)}`;
  const clone = await freshClone(repository, folder);
  // It saves a minute. The install from a git URL below packs a clone that has no packages yet.
  await symlink(join(checkout, "node_modules"), join(clone, "node_modules"));
  tarball = join(
    folder,
    (await succeed("npm", ["pack", "--silent", "--pack-destination", folder], { cwd: clone })).trim(),
  );
  // Nothing that is installed may lean on the checkout.
  await rm(clone, { recursive: true });
});
afterAll(() => rm(folder, { recursive: true }));

async function installLocally(...args: string[]): Promise<string> {
  const project = await mkdtemp(join(folder, "project-"));
  await writeFile(join(project, "package.json"), "{}");
  await succeed("npm", ["install", ...args], { cwd: project });
  return join(project, "node_modules/.bin/salvor");
}

async function installGlobally(...args: string[]): Promise<string> {
  const prefix = await mkdtemp(join(folder, "prefix-"));
  await succeed("npm", ["install", "--global", "--prefix", prefix, ...args], { cwd: folder });
  return join(prefix, "bin/salvor");
}

/** A folder with an empty `original`, and a `restored` that holds an album. */
async function deletedAlbum(): Promise<string> {
  const cwd = await mkdtemp(join(folder, "data-"));
  await mkdir(join(cwd, "original"));
  await mkdir(join(cwd, "restored/Album"), { recursive: true });
  await writeFile(join(cwd, "restored/Album/song.wav"), "la la la");
  const cover = sharp({ create: { width: 600, height: 600, channels: 3, background: "teal" } });
  await cover.toFile(join(cwd, "restored/Album/cover.jpg"));
  return cwd;
}

test("the package holds the launcher, the build and the licence, and no tests or sources", async () => {
  const paths = (await succeed("tar", ["-tzf", tarball], { cwd: folder }))
    .trim()
    .replaceAll(/^package\//gm, "")
    .split("\n");
  expect(paths).toEqual(expect.arrayContaining(["LICENSE", "bin/salvor", "dist/cli/main.js", "dist/ui/index.html"]));
  expect(paths.filter((path) => /\.test\.|\/testing\/|\.tsx?$/.test(path))).toEqual([]);
});

// From a git URL, npm makes the tarball and installs it locally.
describe.each([
  ["a tarball, globally", () => installGlobally(tarball)],
  ["a git URL", () => installLocally(gitUrl)],
])("installed from %s", (_, install) => {
  let salvor: string;
  beforeAll(async () => {
    salvor = await install();
  });

  test("salvor restore brings an album back", async () => {
    const cwd = await deletedAlbum();
    const summary = await succeed(salvor, ["restore", "restored", "original", "--json"], { cwd });
    expect(JSON.parse(summary)).toMatchObject({ state: "done", failed: 0 });
    expect(await readFile(join(cwd, "original/Album/song.wav"), "utf8")).toBe("la la la");
  });

  test("the kubectl plugin runs salvor open, with or without that word", async () => {
    const plugin = join(dirname(salvor), "kubectl-salvor");
    for (const words of [["open", "music"], ["music"]]) {
      const { status, stderr } = await start(plugin, [...words, "--kubeconfig", "missing"], { cwd: folder }).ended;
      expect(status).toBe(2);
      expect(stderr).toContain("salvor: The kubeconfig missing cannot be read");
    }
  });

  test("salvor serve serves the UI, files and thumbnails, and ends on SIGTERM", async () => {
    const args = ["serve", "--original", "original", "--restored", "restored", "--port", "0"];
    const server = start(salvor, args, { cwd: await deletedAlbum() });
    const site = await server.printed(readyLine);

    await expectUi(site);
    const get = await signIn(site, await server.printed(/Password: (\S+)\n/));
    expect(await (await get("locations/restored/content?path=Album/song.wav")).text()).toBe("la la la");
    const thumbnail = await get("locations/restored/preview?path=Album/cover.jpg&width=128&height=128");
    expect(await sharp(await thumbnail.bytes()).metadata()).toMatchObject({ width: 128, height: 128 });
    expect(await server.kill("SIGTERM")).toMatchObject({ status: 0 });
  });
});

test("installed with --ignore-scripts beside an old Node, it names a command that makes it work", async () => {
  const salvor = await installGlobally("--ignore-scripts", tarball);
  const cwd = await deletedAlbum();
  // The machine's Node may be a new one, so this one claims to be old.
  const oldNode = join(await mkdtemp(join(folder, "old-")), "node");
  const script = `#!/bin/sh\n[ "$1" = --version ] && echo v20.0.0 || exec "${process.execPath}" "$@"\n`;
  await writeFile(oldNode, script, { mode: 0o755 });
  const place = { cwd, env: { PATH: [dirname(oldNode), process.env.PATH].join(delimiter) } };

  const { status, stderr } = await start(salvor, ["--version"], place).ended;
  expect(status).toBe(2);
  const [, remedy = "false"] = /^salvor: Node 24 or later is needed.* with: (.+)\n$/.exec(stderr) ?? [];
  await succeed("sh", ["-c", remedy], { cwd, env: { npm_config_ignore_scripts: "true" } });

  await succeed(salvor, ["restore", "restored", "original"], place);
  expect(await readFile(join(cwd, "original/Album/song.wav"), "utf8")).toBe("la la la");
});
