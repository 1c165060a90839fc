import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Config } from "../contract/config.ts";
import { scratchFolder } from "../server/http/testing/server.ts";
import { readConfigFile } from "./config-file.ts";

async function read(content: string | Buffer): Promise<Config> {
  await using folder = await scratchFolder();
  await writeFile(join(folder.path, "salvor.yaml"), content);
  return await readConfigFile(join(folder.path, "salvor.yaml"));
}

const text = "# Musik\noriginal: /data/Björk\nport: 9000\n";
const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

test.each([
  ["UTF-8 with a byte-order mark", `\ufeff${text}`],
  ["UTF-16, little-endian", utf16],
  ["UTF-16, big-endian", Buffer.from(utf16).swap16()],
  ["Windows line ends", text.replaceAll("\n", "\r\n")],
  ["a legacy code page in a comment", Buffer.concat([Buffer.from("# für\n", "latin1"), Buffer.from(text)])],
  ["a key with no value", `${text}volumes:\n#  - original: /old\n`],
  ["JSON", '{"original": "/data/Björk", "port": 9000}'],
])("a file is read the same with %s", async (_, content) => {
  expect(await read(content)).toMatchObject({ original: "/data/Björk", port: 9000 });
});

test("an empty file means the defaults", async () => {
  expect(await read("# nothing yet\n")).toMatchObject({ host: "127.0.0.1", port: 8080, retention: "7d" });
});

test("a time may be written as date prints it", async () => {
  const { volumes } = await read("volumes: [{restored: [{path: a, time: 2025-05-28 09:20:09 +0200}]}]");
  expect(volumes[0]?.restored[0]?.time).toBe("2025-05-28T09:20:09+02:00");
});

test("relative folders start at the file", async () => {
  await using folder = await scratchFolder();
  const file = join(folder.path, "salvor.yaml");
  const lines = [
    "state: state",
    "volumes: [{original: a, restored: [{path: b, time: 2025-05-28T09:20:09Z}]}]",
    "previews: {cache: c}",
    "databases: [{name: a, restored: d}, {name: b, restored: 'postgres://db/shop'}]",
  ];
  await writeFile(file, lines.join("\n"));
  expect(await readConfigFile(file)).toMatchObject({
    state: join(folder.path, "state"),
    previews: { cache: join(folder.path, "c") },
    databases: [{ restored: join(folder.path, "d") }, { restored: "postgres://db/shop" }],
    volumes: [{ original: join(folder.path, "a"), restored: [{ path: join(folder.path, "b") }] }],
  });
});

test.each([
  ["host: a\nport: 70000", "line 2: port: expected a whole number from 0 to 65535."],
  ["\n\nbase-path: /x", "line 3: base-path is not a setting. Write it as basePath."],
  ["volumes:\n  - original: a\n    restord: []", "line 3: volumes[0].restord is not a setting."],
  [
    "volumes:\n  - restored:\n      - path: a\n      - name: b",
    "line 4: volumes[0].restored[1].path: expected the path",
  ],
  ['port: "80"', "line 1: port: expected a whole number from 0 to 65535, without quotes."],
  ["restored: /backup", "line 1: restored: expected a list"],
  ["retention: 7\nport: x", "line 1: retention: expected a number and a unit"],
  ["port: 1\nport: 2", "line 2: map keys must be unique."],
  ["volumes:\n\t- original: a", "line 2: tabs are not allowed as indentation."],
  ["port: 1\nhost: *other", "line 2: *other has no anchor."],
  ["port: 1\n---\nport: 2", "line 2: a second document starts here."],
  ["port:\u00a01\nhost: a", "line 1: this line has a no-break space"],
  ["volumes:\n  - original: a\n\u00a0\u00a0\u00a0\u00a0name: b", "line 3: this line has a no-break space"],
  ['```json\n{"port": 1}\n```', "line 1: ``` marks code in Markdown"],
  ['// ours\n{"port": 1}', "line 1: a comment must start with #."],
  ["port=8080", 'line 1: expected settings, such as "port: 8080".'],
  [Buffer.from("port: 1\noriginal: /Björk", "latin1"), "line 2: this is not UTF-8."],
])("%j is refused with its line", async (content, message) => {
  await expect(read(content)).rejects.toThrow(`salvor.yaml, ${message}`);
});
