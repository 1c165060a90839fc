import * as fc from "fast-check";
import { expect, test, vi } from "vitest";
import {
  baseName,
  decodeQueryValue,
  displayJson,
  displayName,
  encodeQueryValue,
  isWithin,
  joinPath,
  nameFromBytes,
  nameToBytes,
  parentPath,
  parsePath,
} from "./names.ts";
import { PathInput } from "./path.ts";

/** Bytes at the edges of UTF-8's ranges meet far more often than among uniform ones. */
const edge = fc.constantFrom(0x25, 0x2b, 0x80, 0x9b, 0xa0, 0xbb, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xff);
const bytes = fc.array(fc.oneof(edge, fc.nat(255)), { maxLength: 16 }).map((list) => Uint8Array.from(list));
const names = fc.oneof(bytes.map(nameFromBytes), fc.string({ unit: "binary" }));
const runs = { numRuns: 1000, seed: 383 };

test("every byte string comes back from its name, through JSON too", () => {
  fc.assert(
    fc.property(bytes, (given) => {
      expect(nameToBytes(JSON.parse(JSON.stringify(nameFromBytes(given))))).toEqual(given);
    }),
    runs,
  );
});

test.each([
  ["a Latin-1 letter", "636166e9", "caf\udce9"],
  ["a byte-order mark", "efbbbf41", "\ufeffA"],
  ["an overlong slash", "c0af", "\udcc0\udcaf"],
  ["an encoded surrogate", "edb280", "\udced\udcb2\udc80"],
  ["a character that is cut short", "f09f9841", "\udcf0\udc9f\udc98A"],
  ["a code point past the last", "f4908080", "\udcf4\udc90\udc80\udc80"],
  ["a pair whose second half looks like an escape", "f09f9280ff", "💀\udcff"],
])("%s is spelled as Python's surrogateescape spells it", (_, hex, name) => {
  expect(nameFromBytes(Buffer.from(hex, "hex"))).toBe(name);
  expect(Buffer.from(nameToBytes(name)).toString("hex")).toBe(hex);
});

test("a long run of bytes that are not UTF-8 is decoded without a try for each", () => {
  const given = Buffer.from("e9c3a9f09f9280".repeat(5000), "hex");
  using decode = vi.spyOn(TextDecoder.prototype, "decode");
  expect(nameFromBytes(given)).toBe("\udce9é💀".repeat(5000));
  expect(decode).toHaveBeenCalledOnce();
});

test("no lone surrogate turns into a slash, a dot or any other ASCII byte", () => {
  const surrogates = Array.from({ length: 0x800 }, (_, index) => String.fromCharCode(0xd800 + index));
  expect(surrogates.filter((one) => nameToBytes(one).some((byte) => byte < 0x80))).toEqual([]);
});

test("every name survives a query, and a URL parser leaves its encoding alone", () => {
  fc.assert(
    fc.property(names, (name) => {
      const { search } = new URL(`http://localhost/?path=${encodeQueryValue(name)}`);
      expect(decodeQueryValue(search.slice("?path=".length))).toBe(name);
    }),
    runs,
  );
  expect(encodeQueryValue("a/#%+& \udce9")).toBe("a/%23%25%2B%26%20%E9");
});

test("a query may write a space as a plus, and a stray percent sign stands for itself", () => {
  expect(decodeQueryValue("a+b%2b%c3%A9 100%")).toBe("a b+é 100%");
});

test("a name on show holds nothing that a terminal acts on", () => {
  expect(displayName("é\x1b[2J\n\x7f\u009b\udce9\u202egpj.exe💀")).toBe(
    "é\\x1b[2J\\x0a\\x7f\\x9b\\xe9\\u202egpj.exe💀",
  );
  fc.assert(
    fc.property(names, (name) => {
      expect(displayName(name)).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    }),
    runs,
  );
});

test("JSON on show holds no control character, and still parses to the same name", () => {
  fc.assert(
    fc.property(names, (name) => {
      const path = `${name}\u009b\u202e`;
      expect(displayJson({ path })).not.toMatch(/[\p{Cc}\p{Cs}\u202e]/u);
      expect(JSON.parse(displayJson({ path }))).toEqual({ path });
    }),
    runs,
  );
});

test.each([
  ["/", ""],
  ["./a//b/./", "a/b"],
  [" a /.../..b", " a /.../..b"],
  ["e\u0301\\", "e\u0301\\"],
  ["\udcc3\udca9", "é"],
  ["x".repeat(255), "x".repeat(255)],
])("the path %j is read as %j", (text, path) => {
  expect(parsePath(text)).toBe(path);
});

test.each([
  ["a/../b", 'holds ".."'],
  ["a\0b", "no file name can have"],
  ["\udc2e\udc2e", "no file name can have"],
  ["\ud800", "no file name can have"],
  ["é".repeat(128), "more than 255 bytes"],
])("the path %j is refused, by the schema too", (text, why) => {
  expect(() => parsePath(text)).toThrow(why);
  expect(PathInput.safeParse(text).error?.issues[0]?.message).toContain(why);
});

test("a path splits into its folder and name, and joins again", () => {
  for (const path of ["", "a", "a/b/c"]) expect(joinPath(parentPath(path), baseName(path))).toBe(path);
});

test("a folder holds itself and what is below it, but not a name that only starts alike", () => {
  expect(["a", "a/b", "ab", ""].filter((path) => isWithin(path, "a"))).toEqual(["a", "a/b"]);
  expect(isWithin("a", "")).toBe(true);
});
