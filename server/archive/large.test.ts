import { execFileSync } from "node:child_process";
import { open, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../http/testing/server.ts";
import type { Member } from "./members.ts";
import { writeTar } from "./tar.ts";
import { writeZip } from "./zip.ts";

const zeros = Buffer.alloc(2 ** 24);
const plainFile = {
  type: "file",
  modified: "1960-01-01T12:00:00.000Z",
  mode: 0o644,
  uid: 1_000_680_000,
  gid: 0,
} as const;

async function* hugeThenSmall(size: number): AsyncGenerator<Member> {
  const content = Array.from({ length: size / zeros.length }, () => zeros);
  yield { name: "huge", entry: { ...plainFile, name: "huge", size }, content };
  yield { name: "small", entry: { ...plainFile, name: "small", size: 5 }, content: [Buffer.from("after")] };
}

/** Leaves holes for the zeros, so that gigabytes take no space. */
async function saveSparsely(path: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  await using file = await open(path, "w");
  let offset = 0;
  for await (const chunk of chunks) {
    if (!zeros.subarray(0, chunk.length).equals(chunk)) await file.write(chunk, 0, chunk.length, offset);
    offset += chunk.length;
  }
  await file.truncate(offset);
}

test("tar holds a size, an owner and a time that overflow its octal fields", async () => {
  await using folder = await scratchFolder();
  const file = join(folder.path, "large.tar");
  await saveSparsely(file, writeTar(hugeThenSmall(2 ** 33)));
  expect(execFileSync("tar", ["--utc", "-tvf", file], { encoding: "utf8" })).toMatch(
    /1000680000\/0 +8589934592 1960-01-01 12:00 huge\n.* 5 .* small\n$/,
  );
});

test("zip holds a file of 4 GiB, and one behind it", async () => {
  await using folder = await scratchFolder();
  const file = join(folder.path, "large.zip");
  await saveSparsely(file, writeZip(hugeThenSmall(2 ** 32)));
  expect(execFileSync("unzip", ["-l", file], { encoding: "utf8" })).toMatch(/4294967296 .* huge/);
  expect(execFileSync("unzip", ["-p", file, "small"], { encoding: "utf8" })).toBe("after");
});

test("zip holds more than 65,535 members", async () => {
  async function* many(): AsyncGenerator<Member> {
    for (let index = 0; index < 70_000; index++) {
      const name = `${index}`;
      yield { name, entry: { ...plainFile, name, size: name.length }, content: [Buffer.from(name)] };
    }
  }
  await using folder = await scratchFolder();
  const file = join(folder.path, "many.zip");
  await writeFile(file, Buffer.concat(await Array.fromAsync(writeZip(many()))));
  expect(execFileSync("unzip", ["-Zt", file], { encoding: "utf8" })).toMatch(/^70000 files/);
  expect(execFileSync("unzip", ["-p", file, "69999"], { encoding: "utf8" })).toBe("69999");
});
