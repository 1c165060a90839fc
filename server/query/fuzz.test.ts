import { execFileSync } from "node:child_process";
import * as fc from "fast-check";
import Papa from "papaparse";
import { expect } from "vitest";
import { cuts, fuzz, inPieces, soup, textOf, unlessRefused } from "../../contract/testing/fuzz.ts";
import { layoutOf, regularText } from "./csv/layout.ts";
import { splitRecords } from "./csv/records.ts";
import { alternativesOf, nameMatcher } from "./wildcards.ts";

const reading = { format: "csv", header: "use", quote: '"', escape: '"', asText: true } as const;
const delimiters = fc.constantFrom(",", ";", "\t", "|");
const cell = textOf([...'ab,;|\t"\r\n é😀']);
const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 5 });
const lineEnds = fc.constantFrom("\n", "\r\n", "\r");

fuzz("records are read as Papa Parse wrote them", [table, delimiters, lineEnds], (rows, delimiter, newline) => {
  const text = Papa.unparse(rows, { delimiter, newline });
  expect(splitRecords(text, { ...reading, delimiter }, true).records).toEqual(rows);
});

const messyWords = [..."aA,,;\"'\\#|\r\n\n", "\r\n", '""', "_1", "_file", "sep=;\n"];
const messy = soup(messyWords, 24).map((text) => text.toWellFormed());
/** As S3 Select allows them. */
const readings = fc
  .record({
    delimiter: fc.constantFrom(undefined, ",", ",", ";", "||", "\\", '"', "\n"),
    quote: fc.constantFrom('"', '"', "'", ","),
    escape: fc.constantFrom('"', '"', "\\"),
    recordDelimiter: fc.constantFrom(undefined, undefined, "|", ";;", ","),
    comment: fc.constantFrom(undefined, "#", "", '"'),
  })
  .map((marks) => ({ ...reading, ...marks }));

fuzz("any text has a layout with distinct names, or is refused", [messy, fc.boolean(), readings], async (...given) => {
  const names = (await unlessRefused(() => layoutOf(...given)))?.names ?? [];
  expect(new Set(["", "_file", ...names.map((name) => name.toLowerCase())]).size).toBe(names.length + 2);
});

fuzz("where a file's chunks end does not change its records", [messy, readings, cuts], async (text, given, places) => {
  // A file's first chunk is far longer than Excel's hint.
  fc.pre(!/^"?sep=/.test(text));
  const layout = await unlessRefused(() => layoutOf(text, true, given));
  if (!layout) return;
  const regular = (chunks: string[]) =>
    unlessRefused(async () => (await Array.fromAsync(regularText(chunks, layout))).join(""));
  expect(await regular(inPieces(text, places))).toBe(await regular([text]));
});

fuzz("the regular form of a file has its rows, padded", [table, delimiters, cuts], async (rows, delimiter, places) => {
  const text = Papa.unparse(rows, { delimiter });
  const layout = layoutOf(text, true, { ...reading, delimiter });
  const regular = (await Array.fromAsync(regularText(inPieces(text, places), layout))).join("");
  const padded = rows.map((row) => layout.names.map((_, at) => row[at] ?? ""));
  expect(Papa.parse(regular.slice(0, -1), { delimiter, newline: "\n" }).data).toEqual(padded);
});

fuzz("any glob has at most 64 alternatives, or is refused", [soup([..."{{}},,*?[]!-a", "{a,b}"], 30)], async (glob) => {
  const all = (await unlessRefused(() => alternativesOf(glob))) ?? [];
  expect(all.length).toBeLessThanOrEqual(64);
  for (const one of all) expect(nameMatcher(one)(".a") && !one.startsWith(".")).toBe(false);
});

const patterns = textOf([..."ab.**?", "[ab]", "[!a]", "[^b]", "[a-c]", "[-a]", "[a-]", "[c-a]"], 5);
fuzz(
  "a wildcard matches what it matches in bash",
  [fc.array(fc.tuple(patterns, textOf("aabc-", 4, 1)), { minLength: 100, maxLength: 100 })],
  (pairs) => {
    const script = 'while (($#)); do [[ $2 == $1 ]] && echo "$1 $2"; shift 2; done; true';
    const matching = pairs.filter(([pattern, name]) => nameMatcher(pattern)(name));
    expect(matching.map((pair) => `${pair.join(" ")}\n`).join("")).toBe(
      execFileSync("bash", ["--norc", "-c", script, "bash", ...pairs.flat()], {
        encoding: "utf8",
        env: { LC_ALL: "C" },
      }),
    );
  },
  { cost: 50 },
);
