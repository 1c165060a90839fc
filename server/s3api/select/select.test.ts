import { gzipSync } from "node:zlib";
import type { SelectObjectContentCommandInput } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { type Files, parquetOf } from "../../query/testing/tables.ts";
import { serveS3 } from "../testing/s3.ts";

type More = Partial<SelectObjectContentCommandInput>;

const withHeader: More = { InputSerialization: { CSV: { FileHeaderInfo: "USE" } } };
const toJson: More = { OutputSerialization: { JSON: {} } };
const people = 'name,age,price,born\nAda,36,0.10,2020-03-01T\n"Bo, Jr.",7,0.2001,2023-01-01T\n';

async function bucketOf(original: Files) {
  const { s3 } = await serveS3({ original });
  async function start(Key: string, Expression: string, more: More = {}) {
    const formats = { InputSerialization: { CSV: {} }, OutputSerialization: { CSV: {} }, ...more };
    return (await s3.selectObjectContent({ Bucket: "original", Key, Expression, ExpressionType: "SQL", ...formats }))
      .Payload;
  }
  async function select(...given: Parameters<typeof start>) {
    const events = await Array.fromAsync(await start(...given));
    expect(events.at(-1)).toEqual({ End: {} });
    return Buffer.concat(events.flatMap(({ Records }) => Records?.Payload ?? [])).toString();
  }
  return { start, select };
}

test("the stream holds records, progress if asked, statistics and an end", async () => {
  const packed = gzipSync(people);
  const { start } = await bucketOf({ "people.gz": packed });
  const stream = await start("people.gz", "select count(*) from s3object", {
    InputSerialization: { CompressionType: "GZIP", CSV: { FileHeaderInfo: "IGNORE" } },
    RequestProgress: { Enabled: true },
  });
  const Details = { BytesScanned: packed.length, BytesProcessed: people.length, BytesReturned: 2 };
  expect((await Array.fromAsync(stream)).slice(-4)).toEqual([
    { Records: { Payload: new TextEncoder().encode("2\n") } },
    { Progress: { Details } },
    { Stats: { Details } },
    { End: {} },
  ]);
});

test("CSV fields are text, by name or by position", async () => {
  const { select } = await bucketOf({ people });
  expect(await select("people", "SELECT s._1, _2, s._9 FROM S3Object s")).toBe('name,age,\nAda,36,\n"Bo, Jr.",7,\n');
  const sql = `SELECT s.name, s._2, upper(name), CAST(s."age" AS INT) / 5 AS fifth FROM S3Object s WHERE s.age = '36'`;
  expect(await select("people", sql, { ...withHeader, ...toJson })).toBe(
    '{"name":"Ada","age":"36","_3":"ADA","fifth":7}\n',
  );
});

test("S3's types and date functions keep their meaning", async () => {
  const { select } = await bucketOf({ people });
  const sql = `SELECT SUM(CAST(price AS DECIMAL)), CAST('9007199254740993' AS INT), -- it's exact
    MAX(DATE_DIFF(year, TO_TIMESTAMP(born), TO_TIMESTAMP('2025-01-01T'))),
    MAX(EXTRACT(YEAR FROM DATE_ADD(month, 6 + 6, TO_TIMESTAMP(born)))), 'AS INT) [0]'
    FROM S3Object WHERE TO_TIMESTAMP(born) < UTCNOW()`;
  expect(await select("people", sql, withHeader)).toBe("0.3001,9007199254740993,4,2024,AS INT) [0]\n");
});

test("delimiters, quotes and comments are those of the request, on both sides", async () => {
  const { select } = await bucketOf({ odd: "%it's a note^'a|b^'|c%d^%more^'it\\'s'|^", plain: "#note\r\n1,a#b\r\n" });
  const marks = { FieldDelimiter: "|", RecordDelimiter: "^", QuoteCharacter: "'", QuoteEscapeCharacter: "\\" };
  const text = await select("odd", "SELECT * FROM S3Object", {
    InputSerialization: { CSV: { ...marks, Comments: "%" } },
    OutputSerialization: { CSV: { FieldDelimiter: "\t", RecordDelimiter: "\r\n", QuoteFields: "ALWAYS" } },
  });
  expect(text).toBe('"a|b^"\t"c%d"\r\n"it\'s"\t""\r\n');
  expect(await select("plain", "SELECT * FROM S3Object")).toBe("1,a#b\n");
});

test("a JSON record comes back as it is, and paths lead into records", async () => {
  const lines = '{"id":123456789012345678901,"tags":["a b","c"]}\n{"id":2,"note":null}\n';
  const { select } = await bucketOf({
    lines,
    document: '{\n"orders": [{"sum": 1.10,\n"to": {"city": "Graz"}}, {"sum": 2}]}',
  });
  const fromLines: More = { InputSerialization: { JSON: { Type: "LINES" } }, ...toJson };
  expect(await select("lines", "SELECT * FROM S3Object[*] s", fromLines)).toBe(lines);
  const sql = "SELECT s.tags[0] FROM S3Object s WHERE s.tags IS NOT MISSING AND s.never.there IS MISSING";
  expect(await select("lines", sql, fromLines)).toBe('{"_1":"a b"}\n');
  const fromDocument: More = { InputSerialization: { JSON: { Type: "DOCUMENT" } }, ...toJson };
  expect(await select("document", "SELECT o.to.city, o.sum FROM S3Object[*].orders[*] o LIMIT 1", fromDocument)).toBe(
    '{"city":"Graz","sum":1.10}\n',
  );
});

test("a key with wildcards covers many objects", async () => {
  const part = await parquetOf("SELECT range AS n FROM range(100000)");
  const { select } = await bucketOf({ "a/1.parquet": part, "a/2.parquet": part });
  const text = await select("a/*.parquet", "SELECT * FROM S3Object", { InputSerialization: { Parquet: {} } });
  expect(text).toBe(Array.from({ length: 200_000 }, (_, at) => `${at % 100_000}\n`).join(""));
});

test("what fails before the first record has a status and S3's code", async () => {
  const { select } = await bucketOf({ people, long: "x".repeat(3e6) });
  const all = "SELECT * FROM S3Object";
  const cases: [string, ...Parameters<typeof select>][] = [
    ["NoSuchKey", "nobody", all],
    ["NoSuchKey", "*.csv", all],
    ["ParseUnexpectedToken", "people", "SELEC 1 FROM"],
    ["UnsupportedSqlOperation", "people", "DROP VIEW S3Object"],
    ["CastFailed", "people", "SELECT CAST(_1 AS INT) FROM S3Object"],
    ["JSONParsingError", "people", all, { InputSerialization: { JSON: { Type: "LINES" } } }],
    ["OverMaxRecordSize", "long", all, { InputSerialization: { CSV: { RecordDelimiter: "^" } } }],
    ["ExpressionTooLong", "people", all.padEnd(300_000)],
    ["ObjectSerializationConflict", "people", all, { InputSerialization: { CSV: {}, Parquet: {} } }],
    ["NotImplemented", "people", all, { ScanRange: { Start: 1 } }],
    ["NotImplemented", "people", all, { InputSerialization: { CSV: {}, CompressionType: "BZIP2" } }],
    ["NotImplemented", "people", "SELECT TO_STRING(UTCNOW(), 'y') FROM S3Object"],
  ];
  const codes: unknown[] = [];
  for (const [, ...given] of cases) codes.push(await select(...given).catch(({ name }) => name));
  expect(codes).toEqual(cases.map(([code]) => code));
});

test("a failure after the first record is an error event, never a short result", async () => {
  const { start } = await bucketOf({ people });
  const stream = await start("people", "SELECT CAST(if(range < 1500000, '', 'x') || '1' AS INT) FROM range(1500001)");
  await expect(Array.fromAsync(stream)).rejects.toMatchObject({ name: "CastFailed" });
});

test("a slow query keeps its connection alive", async () => {
  const { start } = await bucketOf({ people });
  const stream = await start("people", "SELECT sum(hash(range)) FROM range(100000000000000)");
  expect((await stream[Symbol.asyncIterator]().next()).value).toEqual({ Cont: {} });
});

test("wildcards reach only the folders of the key's user", async () => {
  const { addUser } = await serveS3({ original: { "mine/a.csv": "1\n", "theirs/a.csv": "2\n" } });
  const ada = await addUser("ada", "viewer", { limits: [{ location: "original", path: "mine" }] });
  async function select(Key: string) {
    const formats = { InputSerialization: { CSV: {} }, OutputSerialization: { CSV: {} } };
    const query = { Expression: "SELECT * FROM S3Object", ExpressionType: "SQL" as const, ...formats };
    const events = await Array.fromAsync(
      (await ada.selectObjectContent({ Bucket: "original", Key, ...query })).Payload,
    );
    return Buffer.concat(events.flatMap(({ Records }) => Records?.Payload ?? [])).toString();
  }
  expect(await select("*/a.csv")).toBe("1\n");
  await expect(select("theirs/a.csv")).rejects.toMatchObject({ name: "NoSuchKey" });
});
