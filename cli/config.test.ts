import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { scratchFolder, writeFiles } from "../server/http/testing/server.ts";
import { readConfigFile } from "./config-file.ts";
import { jsonLines, shell } from "./files/testing/shell.ts";

const folder = await scratchFolder();
afterAll(() => folder[Symbol.asyncDispose]());
await writeFiles(folder.path, { "music #1: a/": "", "backup/": "" });
const run = (script: string) => shell({ original: join(folder.path, "backup") }, script);

test("init writes a private file that check accepts, with examples that are valid, and replaces none", async () => {
  const { status, stdout, stderr } = run(
    'salvor config init --original "music #1: a" --restored backup && salvor config check && salvor config init',
  );
  expect(stdout).toContain("salvor.yaml is valid. It names 2 folders and 0 connections.");
  expect([status, stderr]).toEqual([2, "salvor: salvor.yaml exists already. Edit it, or name another file.\n"]);
  const file = join(folder.path, "salvor.yaml");
  expect(statSync(file).mode & 0o777).toBe(0o600);
  writeFileSync(file, readFileSync(file, "utf8").replace(/^#(?! \w)/gm, ""));
  expect(await readConfigFile(file)).toMatchObject({
    original: join(folder.path, "music #1: a"),
    settings: { concurrentTransfers: 4 },
  });
});

test("check gives the line of each folder and certificate that is not there", async () => {
  await writeFiles(folder.path, {
    "gone.yaml":
      "port: 1\nrestored:\n  - backup\n  - absent\ntls: {certificate: a.pem, key: b.pem}\naccess: {mode: proxy, admins: [ann]}\ndatabases: [{name: d, restored: nowhere}]\n",
  });
  const { status, stderr } = run("salvor config check gone.yaml");
  expect(status).toBe(2);
  expect(stderr.trim().split("\n")).toEqual([
    expect.stringMatching(/^salvor: gone.yaml, line 4: .*absent/),
    expect.stringMatching(/^salvor: gone.yaml, line 7: .*nowhere/),
    expect.stringMatching(/^salvor: gone.yaml, line 6: .*no trustedProxies/),
    expect.stringMatching(/^salvor: gone.yaml, line 5: The TLS certificate .*a.pem cannot be read/),
  ]);
});

test("a bad entry of the allow list is refused with its line", async () => {
  await writeFiles(folder.path, {
    "allow.yaml": "outbound:\n  allow:\n    - example.com\n    - https://example.org\n",
  });
  await expect(readConfigFile(join(folder.path, "allow.yaml"))).rejects.toThrow(
    "line 4: outbound.allow[1]: expected a name",
  );
});

test("list says where each value comes from, and shows no secret", async () => {
  const store =
    "{name: s, endpoint: 'http://127.0.0.1:1', accessKey: hush1, secretKey: hush2, proxy: 'http://hush3@p.test'}";
  await writeFiles(folder.path, {
    "keys.yaml": `port: 1\nretention: 2d\nobjectStores: [${store}]\nsettings: {proxy: "http://me:hush4@p.test"}\ndatabases: [{name: d, restored: r, live: "postgres://db/d?password=hush6"}]\n`,
  });
  const { stdout, stderr } = run(
    "export SALVOR_PORT=9 SALVOR_PASSWORD=hush5; salvor config list keys.yaml --json; salvor config list keys.yaml >&2",
  );
  expect(stdout + stderr).not.toContain("hush");
  expect(stderr).toMatch(/^retention +2d +keys.yaml, line 2$/m);
  expect(jsonLines(stdout)).toEqual(
    expect.arrayContaining([
      { key: "port", value: 9, source: "SALVOR_PORT" },
      { key: "host", value: "127.0.0.1", source: "default" },
      { key: "objectStores[0].secretKey", value: "********", source: "keys.yaml, line 3" },
    ]),
  );
});
