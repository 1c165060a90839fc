import { validateHeaderValue } from "node:http";
import * as fc from "fast-check";
import { expect } from "vitest";
import { fuzz, mutatedText, soup } from "../../contract/testing/fuzz.ts";
import { isCached, isChangedSince, passesIfMatch, rangeOf } from "./conditions.ts";
import { fileHeaders } from "./file-headers.ts";

const etag = '"abc"';
const rangeWords = [..."0159-,= ", "bytes=", "9".repeat(20), "9".repeat(400)];
const ranges = fc.oneof(soup(rangeWords, 6), mutatedText(["bytes=0-9", "bytes=-5", "bytes=15-"], rangeWords));

fuzz("a range lies inside the file, whatever was asked for", [ranges, fc.nat(100)], (range, size) => {
  const found = rangeOf({ range }, size, etag);
  if (typeof found !== "object") return;
  const { start, end } = found;
  expect([start, end].every(Number.isInteger) && start >= 0 && start <= end && end < size).toBe(true);
});

const bound = fc.option(fc.nat(30), { freq: 3 });
fuzz("a range holds the bytes that RFC 9110 says", [bound, bound, fc.nat(20)], (first, last, size) => {
  const found = rangeOf({ range: `bytes=${first ?? ""}-${last ?? ""}` }, size, etag);
  if (first === null ? last === null : last !== null && last < first) return expect(found).toBeUndefined();
  const wanted = [...Array(size).keys()].filter((at) =>
    first === null ? at >= size - last : at >= first && at <= (last ?? size),
  );
  expect(found).toEqual(wanted.length > 0 ? { start: wanted[0], end: wanted.at(-1) } : "unsatisfiable");
});

const tags = fc.array(fc.constantFrom(etag, `W/${etag}`, '"ab"', '"abcd"', "abc", '"*"', ""), { maxLength: 4 });
fuzz("a list of tags matches if one of them does", [tags, fc.constantFrom(",", ", ", " ,\t")], (list, comma) => {
  const header = list.join(comma);
  expect(passesIfMatch({ "if-match": header }, etag)).toBe(list.includes(etag));
  expect(isCached({ "if-none-match": header }, etag)).toBe(list.includes(etag) || list.includes(`W/${etag}`));
});

const times = fc.date({ min: new Date("1970-01-01"), max: new Date("2049-01-01"), noInvalidDate: true });
fuzz(
  "each of HTTP's forms of a date is read to the second",
  [times, fc.integer({ min: -2, max: 2 })],
  (date, later) => {
    const [weekday, day, month, year, time] = date.toUTCString().replace(",", "").split(" ");
    const longWeekday = date.toLocaleDateString("en", { weekday: "long", timeZone: "UTC" });
    const modified = new Date(date.getTime() + 1000 * later).toISOString();
    for (const header of [
      date.toUTCString(),
      `${longWeekday}, ${day}-${month}-${year.slice(2)} ${time} GMT`,
      `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`,
    ]) {
      expect(isChangedSince(header, modified), header).toBe(later > 0);
    }
  },
);

fuzz("any name gives valid headers, from which it reads back", [soup([...'a.;"=*', ".html", ".svg"])], (name) => {
  const headers = fileHeaders(name, false);
  for (const [header, value] of Object.entries(headers)) validateHeaderValue(header, value);
  const [, encoded] = /^\w+; filename="[^"\\]*"; filename\*=UTF-8''([^\s;"]*)$/.exec(headers["content-disposition"]);
  expect(decodeURIComponent(encoded)).toBe(name.toWellFormed());
  expect(headers["content-type"]).not.toContain("html");
});
