import { expect, test } from "vitest";
import { readPage } from "../painter/text-pages.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { saved, throughBucket } from "../testing/pictures.ts";
import { page } from "./page.ts";

function drawn(format: string, content: Uint8Array | string, query = {}, strategy = page) {
  return draw(strategy, saved(content), { category: "document", format }, { resize_strategy: "fit", ...query });
}

/** A page of 200 by 100 for each content stream. */
function pdf(contents: string[], { ofPage = "", ofTrailer = "" } = {}) {
  const font = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>";
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    `<</Type/Pages/Count ${contents.length}/Kids[${contents.map((_, index) => `${index + 3} 0 R`).join(" ")}]>>`,
    ...contents.map(
      (_, index) =>
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 100]${font}${ofPage}/Contents ${index + 3 + contents.length} 0 R>>`,
    ),
    ...contents.map((content) => `<</Length ${content.length}>>stream\n${content}\nendstream`),
  ];
  let [body, table] = ["%PDF-1.4\n", `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of objects.entries()) {
    table += `${`${body.length}`.padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  return `${body}${table}trailer<</Size ${objects.length + 1}/Root 1 0 R${ofTrailer}>>\nstartxref\n${body.length}\n%%EOF\n`;
}

const leftHalf = (colour: string) => `${colour} rg 0 0 100 100 re f`;
const twoPages = pdf([leftHalf("1 0 0"), leftHalf("0 0 1")]);
const inkOf = async ({ bytes }: { bytes: Uint8Array }) =>
  (await pixelsOf(bytes)).data.filter((level) => level < 128).length / 3;

test("any page of a PDF is drawn on white paper, at the size that is asked for", async () => {
  for (const [number, colour] of [
    ["1", "red"],
    ["2", "blue"],
  ]) {
    const drawing = await drawn("pdf", twoPages, { page: number, width: "2000", height: "2000" });
    const { width, height, colourAt } = await pixelsOf(drawing.bytes);
    expect([drawing.pages, width, height, colourAt(0.4995, 0.5), colourAt(0.5, 0.5)]).toEqual([
      2,
      2000,
      1000,
      colour,
      "white",
    ]);
  }
  const turned = await pixelsOf((await drawn("pdf", pdf([leftHalf("1 0 0")], { ofPage: "/Rotate 90" }))).bytes);
  expect([turned.width, turned.colourAt(0.9, 0.25), turned.colourAt(0.1, 0.75)]).toEqual([100, "red", "white"]);
});

test("a PDF's text is drawn though it holds no font", async () => {
  expect(await inkOf(await drawn("pdf", pdf(["BT /F 40 Tf 10 40 Td (Salvor) Tj ET"])))).toBeGreaterThan(1000);
});

test("a page past the end is a bad request that gives the count", async () => {
  const refusal = (count: string) => ({
    kind: "BadRequest",
    message: expect.stringContaining(`"page" is not valid: the document has ${count},`),
  });
  await expect(drawn("pdf", twoPages, { page: "3" })).rejects.toMatchObject(refusal("2 pages"));
  await expect(drawn("text", "a\n".repeat(60), { page: "2" })).rejects.toMatchObject(refusal("1 page"));
});

test("an encrypted, damaged or empty PDF says so", async () => {
  const key = `<${"ab".repeat(32)}>`;
  const ofTrailer = `/ID[<01><01>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O${key}/U${key}>>`;
  await expect(drawn("pdf", pdf([""], { ofTrailer }))).rejects.toThrow("it is encrypted");
  await expect(drawn("pdf", twoPages.slice(0, 100))).rejects.toThrow("it is damaged or cut short");
  await expect(drawn("pdf", "")).rejects.toThrow("it is empty");
});

test("of a PDF in a bucket only the page is fetched, and a bucket that fails is not blamed on the file", async () => {
  const long = pdf(Array(20).fill(" ".repeat(500_000) + leftHalf("0 1 0")));
  const { remote, sent } = await throughBucket(page);
  const drawing = await drawn("pdf", long, { page: "12" }, remote);
  expect([drawing.pages, (await pixelsOf(drawing.bytes)).colourAt(0.25, 0.5)]).toEqual([20, "green"]);
  expect(sent.bytes).toBeLessThan(long.length / 5);
  for (const failAfter of [0, sent.requests - 1]) {
    const failing = await throughBucket(page, failAfter);
    await expect(drawn("pdf", long, { page: "12" }, failing.remote)).rejects.toThrow(
      "The bucket did not give the file",
    );
  }
});

const large = { width: "595", height: "842" };

test("text is the same page in every encoding", async () => {
  const text = "Grüße aus Köln, où l'été est très chaud\r\n\tindented\r\n";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const expected = await drawn("text", text, large);
  expect(await inkOf(expected)).toBeGreaterThan(100);
  for (const bytes of [
    `\ufeff${text}`,
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    Buffer.from(text, "latin1"),
  ]) {
    expect(Buffer.compare((await drawn("text", bytes, large)).bytes, expected.bytes)).toBe(0);
  }
});

test("markup stays text, and letters stand in columns", async () => {
  const markup = '</text><rect width="999" height="999" fill="red"/><text>&amp; \x00\x1b[31m\uffff';
  expect((await pixelsOf((await drawn("text", markup)).bytes)).colourAt(0.5, 0.5)).toBe("white");
  for (const lead of ["i", "W", " "]) {
    const { colourAt } = await pixelsOf((await drawn("text", `${lead.repeat(78)}██`, large)).bytes);
    expect([colourAt(546 / 595, 50 / 842), colourAt(554 / 595, 50 / 842)]).toEqual(["black", "white"]);
  }
});

test.each([
  ["a short text", "utf8", 200, "\n"],
  ["a long text", "utf8", 4500, "\n"],
  ["a long text in UTF-16", "utf16le", 2500, "\n"],
  ["one long line", "utf8", 4500, ""],
] as const)("the pages of %s hold all of it, once", async (_, encoding, count, end) => {
  const lines = Array.from({ length: count }, (_, index) => `${index} é😀 ${"word ".repeat(index % 23)}${end}`);
  const bytes = Buffer.from(`\ufeff${lines.join("")}`, encoding);
  const source = { extension: "", size: bytes.length, address: saved(bytes) };
  const { pages } = await readPage(source, 1);
  const rows = [];
  for (let number = 1; number <= pages; number++) rows.push(...(await readPage(source, number)).rows);
  expect(pages).toBeGreaterThan(3);
  expect(rows.join("") === lines.join("").replaceAll("\n", "")).toBe(true);
});

test("a page of a huge log takes two small ranges", async () => {
  const { remote, sent } = await throughBucket(page);
  const drawing = await drawn("text", `${"█".repeat(21)}\n`.repeat(120_000), { page: "1500" }, remote);
  expect([drawing.pages, sent.requests]).toEqual([2000, 2]);
  expect(sent.bytes).toBeLessThan(50_000);
  expect(await inkOf(drawing)).toBeGreaterThan(3000);
});
