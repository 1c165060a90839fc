/** A page of a PDF, by PDFium as WebAssembly. It has no files, network or scripts, and carries the standard fonts. */
import { readFile } from "node:fs/promises";
import { init } from "@embedpdf/pdfium";
import type { PreviewOptions } from "../../../contract/preview.ts";
import { requireAtMost, type Source } from "../source.ts";
import { type Drawing, Undrawable } from "../strategy.ts";
import { openBlocking } from "./blocking-reader.ts";
import { finish } from "./finish.ts";
import { type Size, sizeFor } from "./size.ts";
import { sharp } from "./vips.ts";

/** PDFium's offsets have 32 bits here. */
const maxBytes = 4e9;
const encryptionErrors = [4, 5];
const withAnnotations = 0x01;
const asRgba = 0x10;
const limitedImageCache = 0x200;

const wasm = await readFile(new URL(import.meta.resolve("@embedpdf/pdfium/pdfium.wasm")));
const library = await init({ wasmBinary: new Uint8Array(wasm).buffer });
const { pdfium } = library;
library.PDFiumExt_Init();

function damaged(): Undrawable {
  return new Undrawable("it is damaged or cut short");
}

/** PDFium asks for the bytes that it needs. It passes over a read that fails, so `stack` throws for it. */
function openDocument(source: Source, stack: DisposableStack): number {
  const reader = stack.use(openBlocking(source));
  let failure: unknown;
  stack.defer(() => {
    if (failure) throw failure;
  });
  const getBlock = pdfium.addFunction((_: number, position: number, target: number, length: number): number => {
    if (failure || (position >>> 0) + length > source.size) return 0;
    try {
      reader.read(pdfium.HEAPU8.subarray(target, target + length), position >>> 0);
      return 1;
    } catch (error) {
      failure = error;
      return 0;
    }
  }, "iiiii");
  stack.defer(() => pdfium.removeFunction(getBlock));
  const fileAccess = stack.adopt(pdfium.wasmExports.malloc(12), pdfium.wasmExports.free);
  pdfium.HEAPU32.set([source.size, getBlock, 0], fileAccess / 4);
  const document = library.FPDF_LoadCustomDocument(fileAccess, "");
  if (document) return stack.adopt(document, library.FPDF_CloseDocument);
  throw encryptionErrors.includes(library.FPDF_GetLastError()) ? new Undrawable("it is encrypted") : damaged();
}

/** The pixels are PDFium's own memory, and last as long as `stack`. */
function render(document: number, options: PreviewOptions, stack: DisposableStack): Size & { pixels: Uint8Array } {
  const formInfo = stack.adopt(library.PDFiumExt_OpenFormFillInfo(), library.PDFiumExt_CloseFormFillInfo);
  const form = library.PDFiumExt_InitFormFillEnvironment(document, formInfo);
  stack.defer(() => library.PDFiumExt_ExitFormFillEnvironment(form));
  const page = library.FPDF_LoadPage(document, options.page - 1);
  if (!page) throw damaged();
  stack.defer(() => library.FPDF_ClosePage(page));
  library.FORM_OnAfterLoadPage(page, form);
  stack.defer(() => library.FORM_OnBeforeClosePage(page, form));

  const paper = { width: library.FPDF_GetPageWidthF(page), height: library.FPDF_GetPageHeightF(page) };
  if (!(paper.width > 0 && paper.height > 0)) throw damaged();
  const { width, height } = sizeFor(paper, options);
  const bitmap = stack.adopt(library.FPDFBitmap_Create(width, height, 0), library.FPDFBitmap_Destroy);
  if (!bitmap) throw new Undrawable("it has too many pixels");
  library.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xffffffff);
  const flags = withAnnotations | asRgba | limitedImageCache;
  library.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags);
  library.FPDF_FFLDraw(form, bitmap, page, 0, 0, width, height, 0, flags);
  const start = library.FPDFBitmap_GetBuffer(bitmap);
  return { width, height, pixels: pdfium.HEAPU8.subarray(start, start + 4 * width * height) };
}

/** There is no drawing for a page past the end. */
export async function drawPdf(input: {
  source: Source;
  options: PreviewOptions;
}): Promise<{ pages: number; drawing?: Drawing }> {
  const { source, options } = input;
  requireAtMost(source, maxBytes);
  try {
    using stack = new DisposableStack();
    const document = openDocument(source, stack);
    const pages = library.FPDF_GetPageCount(document);
    if (pages < 1) throw new Undrawable("it has no pages");
    if (options.page > pages) return { pages };
    const { pixels, ...size } = render(document, options, stack);
    return {
      pages,
      drawing: await finish(sharp(pixels, { raw: { ...size, channels: 4 } }).removeAlpha(), options, true),
    };
  } catch (error) {
    // A read that failed is the cause, and the file is not to blame.
    throw error instanceof SuppressedError ? error.error : error;
  }
}
