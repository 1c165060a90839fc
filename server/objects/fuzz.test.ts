import { expect } from "vitest";
import { nameToBytes, parsePath } from "../../contract/names.ts";
import { fuzz, soup } from "../../contract/testing/fuzz.ts";
import { decodePath } from "../s3api/request.ts";
import { compareKeys, flawOf, pathOfKey } from "./keys.ts";

/** As they come out of a request's address. */
const keys = soup([
  ..."aa/.",
  "..",
  ".salvor",
  "%2F",
  "%2e",
  "%00",
  "%ff",
  "%C3",
  "%A9",
  "%EF%BF%BD",
  "é".repeat(64),
]).map((text) => decodePath(encodeURI(text.toWellFormed()).replaceAll("%25", "%")));

fuzz("a key without a flaw is a path just as it is", [keys], (key) => {
  if (!flawOf(key, false)) expect(parsePath(key)).toBe(pathOfKey(key));
});

fuzz("keys are in the order of their bytes", [keys, keys], (one, other) => {
  expect(compareKeys(one, other)).toBe(Buffer.compare(nameToBytes(one), nameToBytes(other)));
});
