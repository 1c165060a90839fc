import sharp from "sharp";
import { expect, test } from "vitest";
import { extensionOf, kindOf } from "./kind.ts";

const dot = sharp({ create: { width: 2, height: 2, channels: 3, background: "red" } });
const bytes = (text) => Buffer.from(text, "latin1");
const mp4 = bytes("\0\0\0\x18ftypisom\0\0\0\0isomiso2");
const compound = bytes(`\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1${"\0".repeat(40)}`);
const junk = bytes("\x01\x02\x03\0junk\x04");

test.each([
  ["a JPEG named as text", await dot.jpeg().toBuffer(), "notes.txt", "image jpg"],
  ["a TIFF", await dot.tiff().toBuffer(), "scan", "image tiff"],
  ["a TIFF with a camera's extension", await dot.tiff().toBuffer(), "DSC.NEF", "image raw"],
  ["a video with no extension", mp4, "film", "video mp4"],
  ["a song in a video's container", mp4, "song.m4a", "audio mp4"],
  ["an old Word file", compound, "letter.doc", "document doc"],
  ["a playlist named as a video", "#EXTM3U\nfile:///x\n", "film.mp4", "document text"],
  ["TypeScript", "export {};", "index.ts", "document text"],
  ["a sentence that starts as a BMP does", "BMW sales", "cars", "document text"],
  ["text with a stray NUL", "A fixed-width export leaves one behind\0, now and then.", "a.dat", "document text"],
  ["legacy text", bytes("caf\xe9"), "menu", "document text"],
  ["UTF-16 with a mark", Buffer.from("\ufeffhello", "utf16le"), "a.txt", "document text"],
  ["UTF-16 without one", Buffer.from("hello", "utf16le").swap16(), "a.txt", "document text"],
  ["an SVG after a comment", '\ufeff<?xml version="1.0"?><!-- <html> -->\n<svg/>', "logo", "image svg"],
  ["a web page", "<!DOCTYPE html><p>", "index", "webpage html"],
  ["a piece of one", "<p>hello", "a.HTM", "webpage html"],
  ["text that mentions a PDF", "It starts with %PDF-1.4", "a.md", "document text"],
  ["a PDF", "%PDF-1.4\n", "scan.jpg", "document pdf"],
  ["RTF", "{\\rtf1 hi}", "a.doc", "document rtf"],
  ["a gzip", bytes("\x1f\x8b\x08\0\0\0\0\0"), "log.1", "archive gz"],
  ["a damaged photo", junk, "a.jpeg", "image jpg"],
  ["an empty video", "", "a.mkv", "video mkv"],
  ["binary named as text", junk, "a.txt", "unknown "],
])("%s is recognised", async (_, content, name, expected) => {
  const { category, format } = await kindOf(Buffer.from(content), extensionOf(name));
  expect(`${category} ${format}`).toBe(expected);
});

test("an extension is letters and digits only, so it is safe to draw", () => {
  expect([".bashrc", "a.<b>", "a.tar.GZ", "a.", "a\n.txt"].map(extensionOf)).toEqual(["", "", "gz", "", "txt"]);
});
