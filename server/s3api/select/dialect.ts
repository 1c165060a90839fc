/** Rewrites S3 Select's SQL as DuckDB's, where the two differ. */
import { S3Error } from "../../objects/errors.ts";
import { fileColumn, type Reading, recordColumn } from "../../query/reading.ts";
import { identifier } from "../../query/sql-text.ts";
import { fromClause } from "./from-clause.ts";
import { bracketsOf, type Token, tokensOf } from "./tokens.ts";

/** S3's DECIMAL floats, and DuckDB's does not. Its default of 3 places would round money. */
export const decimalPlaces = 12;
const decimal = `DECIMAL(38, ${decimalPlaces})`;
const types = new Map(Object.entries({ int: "BIGINT", integer: "BIGINT", float: "DOUBLE", decimal, numeric: decimal }));

export interface Statement {
  reading: Reading;
  withFile: boolean;
  /** Given the names of the table's columns. */
  sql(table: string[]): string;
  /** Whether the statement spells out this name. */
  names(name: string): boolean;
}

/** Each call of a function that DuckDB has under another name, or with other arguments. */
function rewriteCall(tokens: Token[], at: number, texts: string[], brackets: Map<number, number>): void {
  const close = brackets.get(at + 1);
  if (close === undefined) return;
  const { word } = tokens[at] ?? {};
  const unit = tokens[at + 2]?.word;
  if (word === "to_string") throw new S3Error("NotImplemented", "Salvor does not support TO_STRING. Use strftime.");
  if (word === "utcnow") texts[at] = "now";
  if (word === "to_timestamp") {
    // S3 writes a day as 2024-05-01T.
    texts[at] = "CAST(rtrim";
    texts[close] = ", 'T') AS TIMESTAMPTZ)";
  }
  if (word === "date_diff" && unit) [texts[at], texts[at + 2]] = ["date_sub", `'${unit}'`];
  if (word === "date_add" && unit && tokens[at + 3]?.text === ",") {
    [texts[at], texts[at + 2], texts[at + 3]] = ['"+"', `INTERVAL 1 ${unit} * (`, ""];
    let comma = at + 4;
    while (comma < close && tokens[comma]?.text !== ",") comma = 1 + (brackets.get(comma) ?? comma);
    texts[comma] = "),";
  }
}

function rewrite(tokens: Token[], alias: string, { format }: Reading, table: string[]): string[] {
  const texts = tokens.map(({ text }) => text);
  const brackets = bracketsOf(tokens);
  const known = new Set(table.map((name) => name.toLowerCase()));
  for (const [at, { text, word, name }] of tokens.entries()) {
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    const isOfAlias = before?.text === "." && tokens[at - 2]?.name?.toLowerCase() === alias && texts[at - 3] !== ".";
    if (word && after?.text === "(" && before?.text !== ".") rewriteCall(tokens, at, texts, brackets);
    else if (word && before?.word === "as" && after?.text === ")") texts[at] = types.get(word) ?? text;
    else if (word === "missing" && (before?.word === "is" || before?.word === "not")) texts[at] = "NULL";
    else if (/^\d+$/.test(text) && before?.text === "[" && after?.text === "]") texts[at] = String(Number(text) + 1);
    else if (name !== undefined && !known.has(name.toLowerCase()) && before?.word !== "as") {
      const position = format === "csv" ? /^_([1-9]\d*)$/.exec(name)?.[1] : undefined;
      const column = position && table[Number(position) - 1];
      if (column) texts[at] = identifier(column);
      else if (position || (format === "json" && isOfAlias)) {
        // What no record has is MISSING, and so is all below it.
        let end = at + 1;
        while (texts[end] === "." || texts[end] === "[") end += texts[end] === "." ? 2 : 3;
        texts.fill("", isOfAlias ? at - 2 : at, end);
        texts[at] = "NULL";
      }
    }
  }
  return texts;
}

export function translate(expression: string, given: Reading, writesJson: boolean): Statement {
  const { tokens, steps, alias } = fromClause(tokensOf(expression));
  if (steps.length > 0 && given.format !== "json") {
    throw new S3Error("InvalidDataSource", "Only JSON can have a path after S3Object. Write FROM S3Object.");
  }
  const names = new Set(tokens.map(({ name }) => name?.toLowerCase()));
  const from = tokens.findIndex(({ word }) => word === "from");
  const selected = tokens.slice(1, from).map(({ text }) => text.toLowerCase());
  // A whole JSON record goes out as it came in, without the keys that only other records have.
  const withRecord = given.format === "json" && writesJson && ["*", `${alias}.*`].includes(selected.join(""));
  const reading = given.format === "json" ? { ...given, steps, withRecord } : given;
  return {
    reading,
    withFile: names.has(fileColumn),
    names: (name) => names.has(name.toLowerCase()),
    sql(table) {
      const texts = rewrite(tokens, alias, reading, table);
      if (withRecord && table.includes(recordColumn)) texts.fill("", 1, from)[1] = ` ${recordColumn} `;
      return texts.map((text, at) => (tokens[at]?.gap ?? "") + text).join("");
    },
  };
}
