import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../server/http/testing/server.ts";
import { resolveConfig } from "./server-config.ts";

test("a flag wins over a variable, which wins over the file", async () => {
  await using folder = await scratchFolder();
  const file = join(folder.path, "salvor.yaml");
  await writeFile(file, "port: 1\nhost: file\nretention: 1h\nreadOnly: true");
  const environment = { SALVOR_CONFIG: file, SALVOR_PORT: "2", SALVOR_HOST: "variable", SALVOR_READ_ONLY: "false" };
  const config = await resolveConfig({ port: "3" }, environment);
  expect(config).toMatchObject({ port: 3, host: "variable", retention: "1h", readOnly: false });
});

test("a variable lists restore points as PATH does, while a flag may hold a colon", async () => {
  expect((await resolveConfig({}, { SALVOR_RESTORED: "/a:/b" })).restored).toEqual(["/a", "/b"]);
  expect((await resolveConfig({ restored: ["/09:20"] }, {})).restored).toEqual(["/09:20"]);
});

test("an empty variable, and the SALVOR_PORT of a Kubernetes Service, are not settings", async () => {
  const config = await resolveConfig({}, { SALVOR_HOST: "", SALVOR_PORT: "tcp://127.0.0.1:80" });
  expect(config).toMatchObject({ host: "127.0.0.1", port: 8080 });
});

test.each([
  ["/", ""],
  ["salvor", "/salvor"],
  ["/tools/salvor/", "/tools/salvor"],
])("the base path %j means %j", async (basePath, expected) => {
  expect((await resolveConfig({ basePath }, {})).basePath).toBe(expected);
});

test.each([
  [{ port: "80a" }, {}, '--port cannot be "80a": expected a whole number from 0 to 65535.'],
  [{ retention: "week" }, {}, '--retention cannot be "week": expected a number and a unit'],
  [{ basePath: '/a"><script>' }, {}, "--base-path cannot be"],
  [{ basePath: "/a/../b" }, {}, "--base-path cannot be"],
  [{ basePath: "//host" }, {}, "--base-path cannot be"],
  [{}, { SALVOR_READ_ONLY: "maybe" }, 'SALVOR_READ_ONLY cannot be "maybe": expected true or false.'],
])("%j with %j is refused by name", async (flags, environment, message) => {
  await expect(resolveConfig(flags, environment)).rejects.toThrow(message);
});
