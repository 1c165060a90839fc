import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, serve, tokenFrom, writeFiles } from "../server/http/testing/server.ts";

const folders = ["--original", "music", "--restored", "monday"];
const files = { "music/inner/": "", "monday/": "", "sunday/": "", "bad.yaml": "port: 1\nprot: 2" };

interface Run extends Disposable {
  child: ChildProcess;
  output: { stdout: string; stderr: string };
  exit: Promise<unknown[]>;
}

function salvorServe(cwd: string, flags: string[], env: NodeJS.ProcessEnv = {}): Run {
  const child = spawn(process.execPath, [join(import.meta.dirname, "main.ts"), "serve", ...flags], { cwd, env });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].on("data", (chunk: Buffer) => {
      output[name] += chunk;
    });
  }
  return { child, output, exit: once(child, "close"), [Symbol.dispose]: () => child.kill("SIGKILL") };
}

async function urlOf({ output }: Run): Promise<string> {
  await expect.poll(() => output.stdout, { timeout: 60_000 }).toContain("Username: admin");
  return /http:\S+/.exec(output.stdout)?.[0] ?? "";
}

test.each(["SIGTERM", "SIGINT"] as const)(
  "it prints its link and password, and %s stops it cleanly",
  async (signal) => {
    await using folder = await scratchFolder();
    await writeFiles(folder.path, files);
    using run = salvorServe(folder.path, [...folders, "--restored", "sunday", "--port", "0"]);
    const url = await urlOf(run);
    const password = /^Password: (\S+)$/m.exec(run.output.stdout)?.[1] ?? "";
    const headers = { authorization: `Bearer ${await tokenFrom(url, password)}` };
    expect(await (await fetch(`${url}api/v1/locations`, { headers })).json()).toMatchObject({
      locations: [{ id: "original" }, { id: "restored", name: "monday" }, { id: "restored-2", name: "sunday" }],
    });

    const events = await fetch(`${url}api/v1/events`, { headers });
    run.child.kill(signal);
    expect(await run.exit).toEqual([0, null]);
    expect(await events.text()).toBe(": connected\n\n");
    expect(run.output.stderr).not.toContain(password);
    for (const line of run.output.stderr.trim().split("\n")) expect(JSON.parse(line)).toMatchObject({ level: 30 });
  },
);

test("variables set it up, and a password that was given is not printed", async () => {
  await using folder = await scratchFolder();
  await writeFiles(folder.path, files);
  const env = { SALVOR_RESTORED: "monday", SALVOR_PORT: "0", SALVOR_BASE_PATH: "/files", SALVOR_PASSWORD: "mine" };
  using run = salvorServe(folder.path, [], env);
  const url = await urlOf(run);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/files\/$/);
  expect(await tokenFrom(url, "mine")).not.toBe("");
  expect(run.output.stdout).not.toMatch(/Password|mine/);
});

async function expectRefusal(flags: string[], words: string): Promise<void> {
  await using folder = await scratchFolder();
  await writeFiles(folder.path, files);
  const before = await readdir(folder.path, { recursive: true });
  // With a state folder alone it would start, for an admin to add buckets.
  const state = flags.length > 0 ? ["--state", "state"] : [];
  using run = salvorServe(folder.path, [...state, "--port", "0", ...flags]);
  expect(await run.exit).toEqual([2, null]);
  expect(run.output).toEqual({ stdout: "", stderr: expect.stringMatching(/^salvor: .*\.\n$/) });
  expect(run.output.stderr).toContain(words);
  expect(await readdir(folder.path, { recursive: true })).toEqual(before);
}

test.each([
  ["no folders", [], "nothing to serve"],
  ["a missing folder", ["--original", "gone"], "gone"],
  ["one tree inside the other", ["--original", "music", "--restored", "music/inner"], "inside"],
  [
    "state inside a restore point",
    [...folders, "--state", "monday/new/state"],
    "/monday. Give --state one outside it.",
  ],
  ["state that is a file", [...folders, "--state", "bad.yaml"], "cannot be used"],
  ["buckets inside an original", [...folders, "--buckets", "music/buckets"], "Give --buckets one outside it"],
  ["state among the buckets", ["--buckets", "sunday", "--state", "sunday/state"], "Give --state one outside it"],
  ["an original among the buckets", ["--original", "music/inner", "--buckets", "music"], "a folder of its own"],
  ["a bad flag", [...folders, "--port", "http"], "--port"],
  ["a missing config file", ["--config", "gone.yaml"], "gone.yaml does not exist"],
  ["a bad config file", ["--config", "bad.yaml"], "bad.yaml, line 2"],
])("%s gets one line and exit status 2, and changes nothing", (_, flags, words) => expectRefusal(flags, words));

test("a port in use gets one line and exit status 2, and changes nothing", async () => {
  await using other = await serve();
  const { port } = new URL(other.url);
  await expectRefusal([...folders, "--port", port], `Port ${port} is in use`);
  await expectRefusal([...folders, "--s3-port", port], "another with --s3-port");
});
