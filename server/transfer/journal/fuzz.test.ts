import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as fc from "fast-check";
import { afterAll, expect } from "vitest";
import { fuzz, mutated, soup } from "../../../contract/testing/fuzz.ts";
import { Log } from "./log.ts";

const folder = mkdtempSync(join(tmpdir(), "salvor-test-"));
afterAll(() => rmSync(folder, { recursive: true }));
const file = join(folder, "log");

async function logOf(content: Buffer | string) {
  writeFileSync(file, content);
  return new Log(await open(file, "r+"), async () => {});
}

const recordsOf = (log: Log<unknown>) => Array.fromAsync(log.records(), ({ record }) => record);

/** Some end close to where the reader's buffer does. */
const padding = fc.oneof(fc.nat(20), fc.integer({ min: 65_480, max: 65_540 }), fc.nat(200_000));
const record = fc.tuple(soup(["\n", "a"]), padding).map(([path, length]) => ({ path, pad: "x".repeat(length) }));

fuzz(
  "records read back in both directions, and by their offsets",
  [fc.array(record, { maxLength: 5 })],
  async (records) => {
    await using log = await logOf("");
    const offsets = [];
    for (const one of records) offsets.push(await log.append(one));
    expect(await Array.fromAsync(log.records())).toEqual(
      records.map((record, at) => ({ record, offset: offsets[at] })),
    );
    expect(await Array.fromAsync(log.backwards())).toEqual(records.toReversed());
  },
  { cost: 10 },
);

const written = [{ path: "caf\udce9" }, { paths: ["a\nb", "é"] }, 7, { size: 1e21 }];
{
  await using log = await logOf("");
  for (const one of written) await log.append(one);
}
const whole = readFileSync(file);

fuzz(
  "a damaged log gives the records before the damage, and goes on from there",
  [mutated([whole], ["\n", "00000000 \n"])],
  async (damaged) => {
    const firstChange = whole.findIndex((byte, at) => byte !== damaged[at]);
    const intact = whole
      .subarray(0, firstChange < 0 ? whole.length : firstChange)
      .filter((byte) => byte === 0x0a).length;
    await using log = await logOf(damaged);
    const found = await recordsOf(log);
    expect(found.slice(0, intact)).toEqual(written.slice(0, intact));
    // An edit may drop or repeat a whole line, which no check of one line can see.
    for (const one of found) expect(written).toContainEqual(one);
    await log.append("next");
    expect(await recordsOf(log)).toEqual([...found, "next"]);
  },
  { cost: 4 },
);
