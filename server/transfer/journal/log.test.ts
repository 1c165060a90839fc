import { appendFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { scratch, twoTrees } from "../../storage/testing/scratch.ts";
import { snapshot } from "../../storage/testing/snapshot.ts";
import { engine } from "../testing/engine.ts";
import { Log } from "./log.ts";

async function withLog(path, use) {
  await using log = new Log(await open(path, "r+"), async () => {});
  return await use(log);
}

const read = (path) => withLog(path, (log) => Array.fromAsync(log.records(), ({ record }) => record));

async function logOf(...records) {
  const path = join(scratch(), "log");
  writeFileSync(path, "");
  await withLog(path, async (log) => {
    for (const record of records) await log.append(record);
  });
  return path;
}

test("a record may hold any name, and be larger than a read", async () => {
  const records = [{ path: "new\nline caf\udce9" }, { long: "x".repeat(700_000) }, { last: true }];
  const path = await logOf(...records);
  expect(await read(path)).toEqual(records);
  expect(await withLog(path, (log) => Array.fromAsync(log.backwards()))).toEqual(records.toReversed());
});

test("a log that is torn at any byte gives its whole records, and takes new ones after them", async () => {
  const whole = readFileSync(await logOf("first", "second"));
  const path = await logOf();
  for (let length = whole.indexOf("\n") + 1; length < whole.length; length++) {
    writeFileSync(path, whole);
    truncateSync(path, length);
    appendFileSync(path, Buffer.alloc(length % 2 ? 4096 : 0));
    await withLog(path, (log) => log.append("third"));
    expect(await read(path)).toEqual(["first", "third"]);
  }
});

test("a changed byte ends the log there", async () => {
  const path = await logOf("first", "second", "third");
  writeFileSync(path, readFileSync(path, "utf8").replace("second", "sec0nd"));
  expect(await read(path)).toEqual(["first"]);
});

test("a journal in a newer format is refused, untouched", async () => {
  const salvor = engine();
  const trees = twoTrees({ song: "la" }, "rm song");
  const { header } = await salvor.restore(trees, { retentionSeconds: 0 });
  const json = JSON.stringify({ ...header, format: 3 });
  writeFileSync(
    join(trees.original, ".salvor", header.id, "job"),
    `${crc32(json).toString(16).padStart(8, "0")} ${json}\n`,
  );
  const before = snapshot(join(trees.original, ".salvor"));
  for (const act of [salvor.jobs, salvor.restore, (both) => salvor.purge(both, header.id)]) {
    await expect(act(trees)).rejects.toThrow("from a newer Salvor (its journal has format 3");
  }
  expect(snapshot(join(trees.original, ".salvor"))).toEqual(before);
});
