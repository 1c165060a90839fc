import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { logIn, scratchFolder, startQuietly, tokenFrom, writeFiles } from "../http/testing/server.ts";
import { openState } from "./state.ts";

async function sessionStatus(url: string, token: string): Promise<number> {
  return (await fetch(`${url}api/v1/session`, { headers: { authorization: `Bearer ${token}` } })).status;
}

test("a generated password and its sessions outlast a restart, until the password is replaced", async () => {
  await using folder = await scratchFolder();
  const config = { original: join(folder.path, "music"), state: join(folder.path, "new/state") };
  await writeFiles(config.original, {});

  await using first = await startQuietly(config);
  const generated = first.generatedPassword ?? "";
  expect(generated).toMatch(/^(\w{5}-){3}\w{5}$/);
  const token = await tokenFrom(first.url, generated);
  await first[Symbol.asyncDispose]();

  const file = join(config.state, "salvor.db");
  expect((await stat(file)).mode & 0o077).toBe(0);
  for (const secret of [generated, token]) expect((await readFile(file)).includes(secret)).toBe(false);

  for (const password of [undefined, generated]) {
    await using again = await startQuietly(config, password);
    expect(again.generatedPassword).toBeUndefined();
    expect(await sessionStatus(again.url, token)).toBe(200);
  }

  await using replaced = await startQuietly(config, "another");
  expect(await sessionStatus(replaced.url, token)).toBe(401);
  expect((await logIn(replaced.url, generated)).status).toBe(401);
  expect((await logIn(replaced.url, "another")).status).toBe(200);
});

test("state in a newer format is refused, untouched", async () => {
  await using folder = await scratchFolder();
  {
    using database = openState(folder.path);
    database.exec("PRAGMA user_version = 99");
  }
  const before = await readFile(join(folder.path, "salvor.db"));
  expect(() => openState(folder.path)).toThrow("a newer Salvor wrote it, in format 99");
  expect(before.equals(await readFile(join(folder.path, "salvor.db")))).toBe(true);
  expect(await readdir(folder.path)).toEqual(["salvor.db", "salvor.db-journal"]);
});

test("a file that is no database is refused with a sentence", async () => {
  await using folder = await scratchFolder();
  await writeFile(join(folder.path, "salvor.db"), "something else entirely, and long enough to have a header");
  expect(() => openState(folder.path)).toThrow("cannot be used: file is not a database. Give --state another folder.");
});
