import * as fc from "fast-check";
import { expect } from "vitest";
import { fuzz, mutated, mutatedText, soup, textOf, unlessRefused } from "../../../contract/testing/fuzz.ts";
import { S3Error } from "../../objects/errors.ts";
import { layoutOf } from "../../query/csv/layout.ts";
import { identifier, literal } from "../../query/sql-text.ts";
import { translate } from "./dialect.ts";
import { readingOf, readRequest } from "./request.ts";
import { tokensOf } from "./tokens.ts";

const csv = { format: "csv", header: "use", quote: '"', escape: '"', asText: true } as const;
const readings = fc.constantFrom(csv, { format: "json", steps: [], withRecord: false }, { format: "parquet" });
const table = ["name", "day", "_record"];

const words = [
  ...[
    ..."()[].,*'\" 0s",
    "SELECT ",
    " FROM S3Object",
    " AS ",
    " IS ",
    "MISSING",
    "_1",
    "_9",
    "name",
    "INT",
    "--",
    "/*",
  ],
  ...["DATE_ADD(", "DATE_DIFF(", "TO_TIMESTAMP(", "UTCNOW(", "day", "s.", "[*]", "constructor"],
];
const statements = [
  "SELECT s.name, s.tags[0].a FROM S3Object[*].orders['a''b'][*] AS s WHERE s.gone IS NOT MISSING LIMIT 3",
  'SELECT DATE_ADD(day, (1), TO_TIMESTAMP(s._2)), DATE_DIFF(year, UTCNOW(), "day") FROM S3Object s -- why',
  "SELECT * FROM S3Object WHERE CAST(_1 AS DECIMAL) > 1 /* how */",
];

fuzz(
  "any statement is refused, or is rewritten to text of about its length",
  [fc.oneof(soup(words, 20), mutatedText(statements, words)), readings, fc.boolean()],
  async (sql, reading, writesJson) => {
    const rewritten = (await unlessRefused(() => translate(sql, reading, writesJson).sql(table), S3Error)) ?? "";
    expect(rewritten.length).toBeLessThanOrEqual(4 * sql.length + 10);
    expect(rewritten).not.toMatch(/undefined|\[object|native code/);
  },
);

fuzz("without comments, the tokens are the whole statement", [textOf([..."a1_'\"().é😀", " b"], 20)], (sql) => {
  expect(
    tokensOf(sql)
      .map(({ gap, text }) => gap + text)
      .join(""),
  ).toBe(sql);
});

const inner = soup(words).map((text) => text.toWellFormed());
fuzz("what is inside quotes is never rewritten", [inner, inner, readings], (text, name, reading) => {
  const sql = `SELECT ${literal(text)} AS ${identifier(name)} FROM S3Object WHERE name = ${literal(name)}`;
  expect(translate(sql, reading, false).sql(table)).toBe(sql);
});

const request = `<SelectRequest><Expression>SELECT 1</Expression><ExpressionType>SQL</ExpressionType>
  <InputSerialization><CSV><FieldDelimiter>;</FieldDelimiter><QuoteCharacter>'</QuoteCharacter><Comments>#</Comments>
  <RecordDelimiter>|</RecordDelimiter></CSV></InputSerialization><OutputSerialization><JSON/></OutputSerialization>
  </SelectRequest>`;
const marks = fc.array(textOf([..."\\^]-[(.*$;'", "&#10;", "😀"], 2), { minLength: 4, maxLength: 4 });
const requests = fc.oneof(
  mutated([request], ["<CSV/>", "<JSON/>", "<Parquet/>"]),
  marks.map(([...list]) => Buffer.from(request.replace(/(?<=>)[;'#|](?=<)/g, () => list.pop()))),
);

fuzz("a request is refused, or names marks that a file can be read with", [requests], async (document) => {
  const reading = await unlessRefused(() => readingOf(readRequest(document)), S3Error);
  if (reading?.format === "csv") await unlessRefused(() => layoutOf("a;'b\\^]'|-[(.*$\n😀", true, reading));
});
