import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { detect } from "../../../../contract/detect-encoding.ts";
import { formOf, textOf } from "../../../../contract/encodings.ts";
import { wholeLines } from "./whole-lines.ts";

const written = (text: string, encoding: string) =>
  execFileSync("iconv", ["-f", "UTF-8", "-t", encoding], { input: text });
const russian = "Это список всех файлов, которые мы восстановили из резервной копии на прошлой неделе.\n";
const japanese = "これは先週バックアップから復元したファイルの一覧です。確認してください。\n";

test.for(["UTF-8", "UTF-16LE", "UTF-16BE"])("%s is known with and without a byte-order mark", (name) => {
  for (const text of ["a,b\n", "Grüße 😀\n", russian, japanese]) {
    for (const mark of ["", "\ufeff"]) {
      const bytes = written(mark + text, name);
      expect(detect(bytes), mark + text).toEqual({ encoding: name.toLowerCase(), guessed: false });
      expect(textOf(bytes, name.toLowerCase())).toBe(text);
    }
  }
});

test.for([
  ["CP1252", "café\n"],
  ["CP1252", "Name;Preis\nMüller;3,50 €\nGröße;“½”\n"],
  ["CP1252", "id,name,city\n1,José,São Paulo\n2,Zoë,Besançon\n3,Søren,Århus\n"],
  ["CP1250", "Zażółć gęślą jaźń. To jest lista wszystkich plików, które zostały przywrócone w zeszłym tygodniu.\n"],
  ["CP1251", russian],
  ["KOI8-R", russian],
  ["SHIFT_JIS", japanese],
  ["EUC-JP", japanese],
  ["GB18030", "这是我们上个星期从备份中恢复的所有文件的列表，请大家检查一下有没有问题。\n"],
])("%s is read correctly, and called a guess: %s", ([name, text]) => {
  const bytes = written(text, name);
  const { encoding, guessed } = detect(bytes);
  expect([textOf(bytes, encoding), guessed]).toEqual([text, true]);
});

test("a code page is found after much plain ASCII", () => {
  expect(detect(written("plain\n".repeat(20_000) + russian.repeat(20), "CP1251")).encoding).toBe("windows-1251");
});

test("a file that names its code page is believed", () => {
  const bytes = written('<?xml version="1.0" encoding="ISO-8859-15"?><a>€</a>', "ISO-8859-15");
  expect(detect(bytes)).toEqual({ encoding: "iso-8859-15", guessed: false });
});

test("UTF-8 stays UTF-8 when it is empty, cut inside a character, or has a stray byte", () => {
  const utf8 = { encoding: "utf-8", guessed: false };
  expect(detect(Buffer.alloc(0))).toEqual(utf8);
  expect(detect(Buffer.from("abc日").subarray(0, 5), true)).toEqual(utf8);
  expect(detect(Buffer.concat([Buffer.from(russian), Buffer.of(0xff)]))).toEqual(utf8);
  expect(detect(Buffer.from(`${"one line of a log\n".repeat(5)}\0`))).toEqual(utf8);
});

test("what is no text is not taken for it", () => {
  const packed = gzipSync(Array.from({ length: 3000 }, (_, at) => at * at).join());
  for (const bytes of [packed, Buffer.alloc(512), written("\ufefftext", "UTF-32LE")]) {
    expect(detect(bytes)).toBeUndefined();
  }
});

test("the mark and the line ends are named", () => {
  expect(formOf(Buffer.from("\ufeffa\r\n"), "utf-8")).toEqual(["byte-order mark", "CRLF"]);
  expect(formOf(Buffer.from("a\r\nb\n"), "utf-8")).toEqual(["mixed line ends"]);
});

test.for(["utf-8", "utf-16le", "utf-16be"])("a piece of %s is trimmed to whole lines", (encoding) => {
  const piece = written("ne\nĊwo\nthree\nfo", encoding);
  const kept = (cut) => textOf(piece.subarray(...wholeLines(piece, encoding, cut)), encoding);
  expect(kept({ start: true, end: false })).toBe("Ċwo\nthree\nfo");
  expect(kept({ start: false, end: true })).toBe("ne\nĊwo\nthree\n");
});

test("a piece of one endless line is cut between characters", () => {
  const piece = Buffer.from("日本語日本").subarray(1, -1);
  expect(piece.subarray(...wholeLines(piece, "utf-8", { start: true, end: true })).toString()).toBe("本語日");
});
