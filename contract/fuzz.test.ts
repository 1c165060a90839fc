import { isUtf8 } from "node:buffer";
import * as fc from "fast-check";
import Papa from "papaparse";
import { expect } from "vitest";
import { csvCell, spreadsheetCell } from "./csv.ts";
import { detect } from "./detect-encoding.ts";
import { textOf as fileText, isEncoding } from "./encodings.ts";
import { decodeQueryValue, displayName, nameFromBytes, nameToBytes, parsePath, pathNames } from "./names.ts";
import { timeFromName } from "./restore-time.ts";
import { bytes, fuzz, mutated, mutatedText, soup, textOf, unlessRefused } from "./testing/fuzz.ts";
import { formatBytes, parseBytes, parseDuration } from "./units.ts";

const names = fc.oneof(bytes(), mutated(["café", "日本語/😀", "\ufeffa"]));

fuzz("any bytes are a name that gives them back, and that shows without a control character", [names], (given) => {
  const name = nameFromBytes(given);
  expect(Buffer.from(nameToBytes(name))).toEqual(given);
  expect(name.isWellFormed()).toBe(isUtf8(given));
  expect(displayName(name)).not.toMatch(/[\p{Cc}\p{Cs}\u2028\u2029]/u);
});

const pathWords = ["/", ".", "..", "a", "\udcc3", "\udca9", "\udc2e", "\udc2f", "é".repeat(64)];
fuzz("a path is refused, or its bytes stay inside and have one spelling", [soup(pathWords)], async (text) => {
  const path = await unlessRefused(() => parsePath(text));
  if (path === undefined) return;
  for (const name of pathNames(Buffer.from(nameToBytes(path)).toString("latin1"))) {
    expect(name).toMatch(/^(?!\.\.?$)[^\0]{1,255}$/);
  }
  expect(parsePath(path)).toBe(path);
  expect(nameFromBytes(nameToBytes(path))).toBe(path);
});

const queryValues = textOf(["%", "%2", "%2B", "%c3", "%A9", "%00", "%25", "%ff", "%zz", "+", "a", "4", "="]);
fuzz("a query's value is read as URLSearchParams reads it, but for bytes that are no text", [queryValues], (value) => {
  const text = Buffer.from(nameToBytes(decodeQueryValue(value))).toString();
  expect(text).toBe(new URLSearchParams(`key=${value}`).get("key"));
});

const amounts = soup([..."0159.smhdkKMgTiBb -", "999999999", "9".repeat(310), "1e9"], 6);
fuzz("a size or a duration is a whole number, or is none", [amounts], (text) => {
  for (const value of [parseBytes(text), parseDuration(text)]) {
    expect(value === undefined || (Number.isInteger(value) && value >= 0), `${value}`).toBe(true);
  }
});

fuzz("a duration is the sum of its parts", [fc.nat(9999), fc.nat(99), fc.nat(999), fc.nat(1e6)], (d, h, m, s) => {
  expect(parseDuration(`${d}d${h}h${m}m${s}s`)).toBe(((d * 24 + h) * 60 + m) * 60 + s);
});

fuzz(
  "a size as it is shown reads back within its rounding",
  [fc.double({ min: 3, max: 14.9, noNaN: true })],
  (power) => {
    const size = Math.round(10 ** power);
    expect(Math.abs(parseBytes(formatBytes(size)) / size - 1)).toBeLessThan(0.051);
  },
);

const times = fc.date({ min: new Date("1971-01-01"), max: new Date("2199-01-01"), noInvalidDate: true });
fuzz("a time in a clone's name is found", [times, fc.constantFrom("", "-", "_")], (date, mark) => {
  const time = `${date.toISOString().slice(0, 19)}.000Z`;
  const [day, hour] = time.slice(0, 19).split("T");
  expect(timeFromName(`music-${day}${mark}${hour.replaceAll(":", mark)}-copy`)).toBe(time);
});

const cloneNames = mutatedText(["music-2025-05-28-09-20-09", "db-20240229T2359"], [..."0123456789-"]);
fuzz("a name gives a real time or none", [cloneNames], (name) => {
  const time = timeFromName(name);
  expect(time && new Date(time).toISOString()).toBe(time);
});

const cells = fc.array(soup([...',;"=+-@ \na']), { minLength: 2, maxLength: 4 });
fuzz("cells read back as they were written, and none starts a formula", [cells], (row) => {
  const read = (line: string) => Papa.parse(line, { delimiter: ",", newline: "\r\n" }).data[0];
  expect(read(row.map(csvCell).join())).toEqual(row);
  for (const cell of read(row.map(spreadsheetCell).join())) expect(cell).not.toMatch(/(^|;)\s*[=+@-]/);
});

const story = "Der Bär läuft über die Straße.\r\nПривет, мир\n";
const texts = [story, `<?xml version="1.0" encoding="koi8-r"?>\n${story}`, `# coding: latin-1\n${story}`];
const files = texts.flatMap((text) => (["utf8", "utf16le", "latin1"] as const).map((form) => Buffer.from(text, form)));
fuzz(
  "any file is no text, or has an encoding that can be read",
  [fc.oneof(bytes(), mutated(files, ["utf-7", "replacement", "iso-2022-kr", "constructor"])), fc.boolean()],
  (file, isCut) => {
    const found = detect(file, isCut);
    if (!found) return;
    expect(isEncoding(found.encoding)).toBe(true);
    expect(fileText(file, found.encoding)).not.toContain("\r");
  },
  { cost: 3 },
);
