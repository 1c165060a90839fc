import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Capacity } from "../platform/capacity.ts";
import { Queries } from "./queries.ts";
import { asker, type Files, parquetOf, volumeOf } from "./testing/tables.ts";

const over = async (files: Files) => asker(new Queries(new Capacity()), await volumeOf(files));

test("CSV as people save it makes one table, whatever each file's encoding and delimiter", async () => {
  const ask = await over({
    "bom.csv": "\ufeffname,n\r\nMüller,1\r\n",
    "empty.csv": "",
    "excel.csv": "sep=;\r\nname;n\r\nMüller;2\r\n",
    "latin.csv": Buffer.from("name;n\nMüller;3\n", "latin1"),
    "mac.csv": "n|name\r4|Müller\r",
    "packed.csv.gz": gzipSync('name,n\n"Müller",5'),
    "typed.csv": "name , n\nMüller,7\n",
    "wide.tsv": Buffer.from("\ufeffname\tn\r\nMüller\t6\r\n", "utf16le"),
  });
  const { rows, files } = await ask("*", "SELECT name, sum(n), max(_file) FROM S3Object GROUP BY name");
  expect([rows, files]).toEqual([[["Müller", "28", "wide.tsv"]], 8]);
});

test("numbers in CSV keep every digit, and codes their zeros", async () => {
  const ask = await over({
    "a.csv": "id;price;zip;day\n123456789012345678901234567;12345678901234567890,10;01234;2025-05-28\n1;0,2;;\n",
  });
  const { columns, rows } = await ask("a.csv", "SELECT sum(id), sum(price), min(zip), min(day) + 1 FROM S3Object;");
  expect(rows).toEqual([["123456789012345678901234568", "12345678901234567890.30", "01234", "2025-05-29"]]);
  expect(columns.map(({ type }) => type)).toEqual(["HUGEINT", "DECIMAL(38,2)", "VARCHAR", "DATE"]);
});

test("no row is lost in a file of uneven rows and line ends", async () => {
  const ask = await over({ "a.csv": 'a,A\r\n1\n\n#2,"x\n""y"\n3,5" disk,more' });
  expect((await ask("a.csv")).rows).toEqual([
    ["1", null, null],
    ["#2", 'x\n"y', null],
    ["3", '5" disk', "more"],
  ]);
});

test("a late field that does not fit its column is named and not rounded, and can be read as text", async () => {
  const ask = await over({ "a.csv": `n\n${"1\n".repeat(110_000)}1.5\n` });
  const sql = "SELECT max(n) FROM S3Object";
  await expect(ask("a.csv", sql)).rejects.toThrow('"n" starts as BIGINT, but further down it holds "1.5"');
  expect((await ask("a.csv", sql, { asText: true })).rows).toEqual([["1.5"]]);
});

test("numbers in JSON keep every digit at any depth, in lines and in arrays", async () => {
  const ask = await over({
    "a.jsonl": '{"id":123456789012345678901234,"o":{"p":[0.123456789012345678901]},"mixed":"x"}\n{"id":-1}\n',
    "b.json": '\ufeff[{"id":2,"late":true,"mixed":1}]',
  });
  expect((await ask("*", "SELECT id, o.p[1], late, mixed, o FROM S3Object")).rows).toEqual([
    ["123456789012345678901234", "0.123456789012345678901", null, "x", '{"p":[0.123456789012345678901]}'],
    ["-1", null, null, null, null],
    ["2", null, "true", "1", null],
  ]);
});

test("many JSON records need no more memory than a few", async () => {
  const line = `${JSON.stringify({ p: 0.25, _file: "own", o: { k: [1, 2] } })}\n`;
  const ask = asker(
    new Queries(new Capacity(), { memoryBytes: 300e6 }),
    await volumeOf({ "a.jsonl": line.repeat(400_000) }),
  );
  expect((await ask("a.jsonl", "SELECT sum(p), min(_file_1) FROM S3Object")).rows).toEqual([["100000.00", "own"]]);
});

test("Parquet files are joined by the names of their columns", async () => {
  const ask = await over({
    "2024/a.parquet": await parquetOf("SELECT 9007199254740993 AS id, 1.10::DECIMAL(30,2) AS price"),
    "2025/b.parquet": await parquetOf("SELECT ['x'] AS tags, 2::BIGINT AS id"),
  });
  expect((await ask("**/*.parquet")).rows).toEqual([
    ["9007199254740993", "1.10", null],
    ["2", null, '["x"]'],
  ]);
});

test.for([
  ["cut.csv.gz", gzipSync("a,b\n1,2\n").subarray(0, 20), /"cut.csv.gz" is damaged gzip/],
  ["quote.csv", 'a,b\n1,"x\n2,3\n', /"quote.csv" can't be read: a quotation mark is never closed/],
  ["late.csv", `a,b\n${"1,2\n".repeat(2000)}1,"x\n2,3\n`, /"late.csv" can't be read as CSV: .*2002.*quote/s],
  ["wide.csv", ",".repeat(2000), /more than 2000 columns/],
  ["long.csv", `a,b\n${"1\n".repeat(1000)}${"x".repeat(3e6)}`, /a record is longer than 2 MB/],
  ["large.json", `{"a":"${"x".repeat(40e6)}"}`, /"large.json".* 16 MB/],
  ["bad.jsonl", '{"a":1}\n{"a":\n', /Malformed JSON in file "bad.jsonl"/],
  ["bad.parquet", "not at all Parquet", /bad.parquet.*Check that it is PARQUET/s],
  ["binary.csv", Buffer.from([1, 2, 3, 4, 5]), /"binary.csv" can't be read: it is neither text/],
  ["notes.txt", "a", /"notes.txt" is not CSV, JSON or Parquet/],
] as const)("%s is refused by name, with the cause", async ([name, content, message]) => {
  await expect((await over({ [name]: content }))(name)).rejects.toThrow(message);
});
