import { ChangeSet, Text } from "@codemirror/state";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { encodingNames, textOf } from "../../../../contract/encodings.ts";
import { encoderFor } from "./encode.ts";
import { splice } from "./splice.ts";

const raw = (text: string) => Buffer.from(text, "latin1");

/** Applies edits one after the other, as typing does. */
function saved(bytes, encoding, ...edits) {
  let text = Text.of(textOf(bytes, encoding).split("\n"));
  let changes = ChangeSet.empty(text.length);
  for (const edit of edits) {
    const change = ChangeSet.of(edit, text.length);
    [text, changes] = [change.apply(text), changes.compose(change)];
  }
  return Buffer.from(splice(bytes, encoding, changes, text.toString()));
}

test("each line keeps its end, and a new line ends like the one that it was made in", () => {
  const edits = [1, 3, 5, 7].map((from) => ({ from, insert: "\n+" }));
  expect(saved(raw("a\r\nb\nc\rd"), "utf-8", edits).toString()).toBe("a\r\n+\r\nb\n+\nc\r+\rd\r+");
});

test("a byte-order mark stays in front, even of text typed at the very start", () => {
  expect(saved(raw("\xef\xbb\xbfb"), "utf-8", { from: 0, insert: "é" })).toEqual(Buffer.from("\ufefféb"));
  const wide = (text: string) => Buffer.from(text, "utf16le");
  const edit = { from: 0, to: 1, insert: "😀\n" };
  expect(saved(wide("\ufeffa\r\n"), "utf-16le", edit)).toEqual(wide("\ufeff😀\r\n\r\n"));
  expect(saved(wide("a\r\n").swap16(), "utf-16be", edit)).toEqual(wide("😀\r\n\r\n").swap16());
});

test("damaged bytes and a character's rarer spelling survive an edit in their own line", () => {
  expect(saved(raw("a\xff\xe2\x82b"), "utf-8", { from: 3, insert: "X" })).toEqual(raw("a\xff\xe2\x82Xb"));
  // Both are ≒ in Shift JIS.
  expect(saved(raw("\x87\x90"), "shift_jis", { from: 1, insert: "≒" })).toEqual(raw("\x87\x90\x81\xe0"));
});

test("what was deleted and brought back keeps its bytes", () => {
  const edits = [
    { from: 0, to: 6 },
    { from: 0, insert: "a\n\ufffd\nc\nd" },
  ];
  expect(saved(raw("a\r\n\xff\nc\r\n"), "utf-8", ...edits)).toEqual(raw("a\r\n\xff\nc\r\nd"));
});

test("a CR and an LF that an edit brings together stay two line ends", () => {
  expect(textOf(saved(raw("a\rX\nb"), "utf-8", { from: 2, to: 3 }), "utf-8")).toBe("a\n\nb");
});

test.for([
  ["windows-1252", "€é", "80e9"],
  ["windows-1251", "Жя", "c6ff"],
  ["shift_jis", "日本ｱ", "93fa967bb1"],
  ["euc-kr", "한", "c7d1"],
  ["big5", "中", "a4a4"],
  ["gb18030", "中ß😀", "d6d0813089389439fc36"],
])("what is typed is written in %s", ([encoding, insert, hex]) => {
  expect(saved(raw(""), encoding, { from: 0, insert }).toString("hex")).toBe(hex);
});

test("a character that the encoding lacks is refused, by line and name", () => {
  expect(() => saved(raw("a\nb"), "windows-1252", { from: 3, insert: "ł" })).toThrow(
    "Line 2 has “ł” (U+0142), which Western (Windows-1252) cannot hold.",
  );
  expect(() => saved(raw(""), "utf-8", { from: 0, insert: "\ud800" })).toThrow("U+D800");
});

test("an edit that would join damaged bytes into another character is refused", () => {
  expect(() => saved(raw("\xc3 \xa9"), "utf-8", { from: 1, to: 2 })).toThrow("Line 1 would not read back");
});

test("every encoding on offer can be read and written", () => {
  for (const encoding of Object.keys(encodingNames)) {
    expect(textOf(Uint8Array.from(encoderFor(encoding)("a")), encoding)).toBe("a");
  }
});

test("whatever the text, an edit changes the bytes of what it replaced and no others", () => {
  const pieces = fc.array(fc.constantFrom("a", "é", "日", "😀", "\r\n", "\n", "\rb"), { maxLength: 12 });
  const spellings = { "utf-8": "utf8", "utf-16le": "utf16le" };
  fc.assert(
    fc.property(pieces, pieces, pieces, fc.constantFrom("utf-8", "utf-16le"), (start, middle, end, encoding) => {
      const bytesOf = (...parts) => Buffer.from(parts.flat().join(""), spellings[encoding]);
      const lengthOf = (...parts) => textOf(bytesOf(...parts), encoding).length;
      const edit = { from: lengthOf(start), to: lengthOf(start, middle), insert: "Ω" };
      expect(saved(bytesOf(start, middle, end), encoding, edit)).toEqual(bytesOf(start, "Ω", end));
    }),
  );
});
