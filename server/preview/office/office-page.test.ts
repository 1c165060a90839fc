import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import CFB from "cfb";
import { getDocument } from "pdfjs-dist/legacy/build/pdf.mjs";
import { describe, expect, test, vi } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";
import { landlockVersion } from "../sandbox/confine.ts";
import { toolRules } from "../sandbox/sandbox.ts";
import { pdfPage } from "../strategies/pdf-page.ts";
import type { Strategy } from "../strategy.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { hasRed, layBait, plainPicture, secret } from "../testing/bait.ts";
import { box, openDocument, savedAs, wordDocument } from "../testing/office-files.ts";
import { convertToPdf } from "./libreoffice.ts";
import { officePage } from "./office-page.ts";

vi.mock("../sandbox/confine.ts", { spy: true });

const drawFile = (file: string, query = {}, strategy: Strategy = officePage) =>
  draw(strategy, file, { category: "document", format: extname(file).slice(1) }, { resize_strategy: "fit", ...query });

async function expectGreenSecondPage(file: string) {
  const { bytes, pages } = await drawFile(file, { page: 2 });
  expect([pages, (await pixelsOf(bytes)).colourAt(0.4, 0.4)], file).toEqual([2, "green"]);
}

function withoutTools() {
  vi.stubEnv("PATH", scratch());
  return { [Symbol.dispose]: () => void vi.unstubAllEnvs() };
}

function compoundFile(extension: string, streams: Record<string, Buffer>) {
  const container = CFB.utils.cfb_new();
  for (const [name, content] of Object.entries(streams)) CFB.utils.cfb_add(container, name, content);
  const file = join(scratch(), `sample.${extension}`);
  writeFileSync(file, CFB.write(container, { type: "buffer" }));
  return file;
}

describe("through LibreOffice", () => {
  test("any page of an old Word file is drawn, with the count", async () => {
    const text = `<text:p>${box("blue")}</text:p><text:p text:style-name="break">${box("green")}</text:p>`;
    await expectGreenSecondPage(await savedAs(openDocument("odt", text), "doc"));
  });

  test("so is any slide", async () => {
    const slides = `<draw:page>${box("blue")}</draw:page><draw:page>${box("green")}</draw:page>`;
    await expectGreenSecondPage(await savedAs(openDocument("odp", slides), "pptx"));
  });

  test("so is any sheet", async () => {
    const sheet = (colour: "blue" | "green") => `<table:table table:name="${colour}"><table:shapes>${box(colour)}
      </table:shapes><table:table-row><table:table-cell/></table:table-row></table:table>`;
    await expectGreenSecondPage(await savedAs(openDocument("ods", sheet("blue") + sheet("green")), "xls"));
  });

  test("a file that is cut short says so, and is not shown as text", async () => {
    const file = wordDocument("Hello", []);
    truncateSync(file, 300);
    await expect(drawFile(file)).rejects.toThrow("LibreOffice cannot read it");
  });

  test("an encrypted file says so, and waits for no password", async () => {
    const streams = { EncryptionInfo: Buffer.from("0400040040000000", "hex"), EncryptedPackage: Buffer.alloc(5000, 7) };
    await expect(drawFile(compoundFile("docx", streams))).rejects.toThrow("it is encrypted");
  });
});

test.for([
  ["with the kernel's help", true],
  ["by LibreOffice's settings alone", false],
] as const)("links and formulas reach no other file and no network, %s", async ([, isConfined]) => {
  const { files, web, calls } = await layBait();
  const each = (write: (base: string, index: number) => string) => [files, web].map(write).join("");
  const pictures = each(
    (base) => `<draw:frame svg:width="4cm" svg:height="4cm" text:anchor-type="as-char">
      <draw:image xlink:href="${base}/secret.png" xlink:type="simple"/></draw:frame>`,
  );
  const sections = each(
    (base, index) => `<text:section text:name="s${index}">
      <text:section-source xlink:href="${base}/secret.txt" text:filter-name="Text"/><text:p/></text:section>`,
  );
  const row = (cell: string) => `<table:table-row><table:table-cell ${cell}</table:table-cell></table:table-row>`;
  const formulas = each((base) =>
    [`['${base}/secret.csv'#$Sheet1.A1]`, `COM.MICROSOFT.WEBSERVICE(&quot;${base}/secret.txt&quot;)`]
      .map((formula) => row(`table:formula="of:=${formula}">`))
      .join(""),
  );
  // The settings do not stop a slide's pictures, which is why LibreOffice does not run without Landlock.
  const caption = `<draw:frame svg:y="9cm" svg:width="9cm" svg:height="2cm">
    <draw:text-box><text:p>Harmless</text:p></draw:text-box></draw:frame>`;
  const documents = [
    openDocument("odt", `<text:p>Harmless${pictures}</text:p>${sections}`),
    openDocument("ods", `<table:table>${row("><text:p>Harmless</text:p>")}${formulas}</table:table>`),
    isConfined
      ? openDocument("odp", `<draw:page>${pictures}${caption}</draw:page>`)
      : wordDocument("Harmless", [`${files}/secret.png`, `${web}/secret.png`]),
  ];
  for (const file of documents) {
    const pdf = join(scratch(), "out.pdf");
    const { bytes } = await drawFile(file, { width: 600, height: 600 }, async (attempt) => {
      await convertToPdf({ ...attempt, format: attempt.kind.format, pdf }, { ...toolRules, isConfined });
      return pdfPage(attempt, { address: pdf, extension: "pdf", size: readFileSync(pdf).length });
    });
    const page = await (await getDocument({ data: new Uint8Array(readFileSync(pdf)) }).promise).getPage(1);
    const text = (await page.getTextContent()).items.map((item) => ("str" in item ? item.str : "")).join("");
    expect(text, file).toContain("Harmless");
    expect.soft(text, file).not.toContain(secret);
    expect.soft(hasRed(await pixelsOf(bytes)), file).toBe(false);
    expect.soft(calls.splice(0), file).toEqual([]);
  }
});

describe("without LibreOffice", () => {
  test("a kernel without Landlock does not run it", async () => {
    vi.mocked(landlockVersion).mockReturnValueOnce(0);
    await expect(drawFile(wordDocument("Hello", []))).rejects.toThrow("a kernel without Landlock");
  });

  test("the saved thumbnail stands for the first page only", async () => {
    const files = [
      openDocument("odt", "", { "Thumbnails/thumbnail.png": await plainPicture("blue") }),
      wordDocument("", [], { "docProps/thumbnail.png": await plainPicture("blue") }),
    ];
    using _ = withoutTools();
    for (const file of files) {
      expect((await pixelsOf((await drawFile(file)).bytes)).colourAt(0.5, 0.5)).toBe("blue");
      await expect(drawFile(file, { page: 2 })).rejects.toThrow("LibreOffice is not installed");
    }
  });

  test("a thumbnail that is absent, damaged or unpacks to too much is passed over", async () => {
    const bomb = Buffer.concat([await plainPicture("blue"), Buffer.alloc(17e6)]);
    const files = [
      wordDocument("", []),
      ...["junk", bomb].map((part) => wordDocument("", [], { "docProps/thumbnail.png": part })),
    ];
    using _ = withoutTools();
    for (const file of files) await expect(drawFile(file)).rejects.toThrow("LibreOffice is not installed");
  });

  test("each format's encryption is recognised", async () => {
    const files = [
      openDocument("odt", "", { "META-INF/manifest.xml": "<manifest:encryption-data/>" }),
      compoundFile("doc", { WordDocument: Buffer.from("eca5c1000000090400000001", "hex") }),
      compoundFile("xls", { Workbook: Buffer.from("0908020000062f0002000100", "hex") }),
      compoundFile("ppt", { "Current User": Buffer.from("0000f60f2000000014000000dfc4d1f3", "hex") }),
    ];
    const plain = compoundFile("doc", { WordDocument: Buffer.from("eca5c1000000090400000002", "hex") });
    using _ = withoutTools();
    for (const file of files) await expect(drawFile(file), file).rejects.toThrow("it is encrypted");
    await expect(drawFile(plain)).rejects.toThrow("LibreOffice is not installed");
  });
});
