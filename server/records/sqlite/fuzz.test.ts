import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { afterAll, expect } from "vitest";
import { bytes, fuzz, soup } from "../../../contract/testing/fuzz.ts";
import { bind, exactly, firstOf, prepare, store, storedParameter, text } from "./values.ts";

const db = new DatabaseSync(":memory:");
afterAll(() => db.close());
const texts = soup([..."'\"\\;a", "--", "?1"]).map((given) => given.toWellFormed());
const values = fc.oneof(
  fc.constant(null),
  texts,
  bytes(),
  fc.double({ noNaN: true }),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
);

fuzz("a value comes back from the journal with its type and its bits", [values], (value) => {
  const described = (parameter: string) => `SELECT typeof(v), ${exactly("v")} FROM (SELECT ${parameter} AS v)`;
  const before = firstOf(prepare(db, described("?")), value);
  expect(firstOf(prepare(db, described(storedParameter)), ...bind(store(before[1])))).toEqual(before);
});

fuzz("a quoted text is read back by SQLite", [texts], (given) => {
  expect(firstOf(prepare(db, `SELECT lower(hex(${text(given)}))`))).toEqual([Buffer.from(given).toString("hex")]);
});
