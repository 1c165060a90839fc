/** What a file is: by its content, and by its extension where the content leaves that open. */
import mime from "mime";
import type { Category } from "../../contract/preview.ts";
import type { Kind } from "./strategy.ts";

/** Enough of a file's start to tell its format. */
export const headBytes = 4100;

const setOf = (words: string): Set<string> => new Set(words.split(" "));

const raw = setOf("3fr arw cr2 cr3 dcr dng erf iiq k25 kdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw");
const office = setOf(
  "doc dot docx docm dotx dotm rtf xls xlt xlsx xlsm xlsb xltx xltm ppt pps pot pptx pptm ppsx ppsm potx potm " +
    "odt ott ods ots odp otp odg otg",
);
const flatOffice = setOf("fodt fods fodp fodg");
const archives = setOf("zip tar tar.gz tgz gz bz2 xz zst lz lz4 Z 7z rar cab cpio ar deb rpm iso dmg jar apk");
const spellings: Record<string, string> = {
  jpeg: "jpg",
  jpe: "jpg",
  tif: "tiff",
  heif: "heic",
  apng: "png",
  cur: "ico",
};

export function extensionOf(name: string): string {
  return /.\.([a-z0-9]{1,8})$/is.exec(name)?.[1]?.toLowerCase() ?? "";
}

function categoryOf(extension: string, type: string): Category {
  if (extension === "pdf" || office.has(extension)) return "document";
  if (archives.has(extension)) return "archive";
  if (type === "text/html" || type === "application/xhtml+xml") return "webpage";
  if (type === "application/ogg") return "audio";
  return (["image", "video", "audio"] as const).find((one) => type.startsWith(`${one}/`)) ?? "unknown";
}

export function kindByExtension(extension: string, type = mime.getType(extension) ?? ""): Kind {
  if (raw.has(extension)) return { category: "image", format: "raw" };
  if (type.startsWith("text/") && type !== "text/html" && !office.has(extension)) {
    return { category: "document", format: "text" };
  }
  return {
    category: categoryOf(extension, type),
    format: Object.hasOwn(spellings, extension) ? `${spellings[extension]}` : extension,
  };
}

/** All but those that lay text out, the end-of-file mark of DOS, and the escape that starts a colour. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const control = /[\x00-\x08\x0e-\x19\x1c-\x1f]/g;

/** Good enough to look for markup in. Undefined for what is no text. */
function textOf(head: Buffer): string | undefined {
  const pairs = head.subarray(0, head.length & ~1);
  const start = pairs.subarray(0, 256);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const mark = head.toString("hex", 0, 2);
  const text =
    mark === "fffe" || zerosAt(1) > 0.4 * start.length
      ? pairs.toString("utf16le")
      : mark === "feff" || zerosAt(0) > 0.4 * start.length
        ? Buffer.from(pairs).swap16().toString("utf16le")
        : head.toString("utf8");
  // A text may hold a stray one. A binary format has some in its header, or one in every ten bytes.
  if (text.slice(0, 16).search(control) >= 0) return undefined;
  return (text.match(control)?.length ?? 0) > text.length / 40 ? undefined : text;
}

/** The name of the first element, after any declarations and comments. */
function rootOf(text: string): string | undefined {
  const rest = text.replace(/<!--.*?(-->|$)|<\?.*?(\?>|$)/gs, "").trimStart();
  return /^<(?:!doctype\s+)?(?:\w+:)?(\w+)/i.exec(rest)?.[1]?.toLowerCase();
}

function kindOfText(text: string, extension: string): Kind {
  if (text.startsWith("{\\rtf")) return { category: "document", format: "rtf" };
  const root = rootOf(text);
  if (root === "svg" || (extension === "svg" && text.trimStart().startsWith("<")))
    return { category: "image", format: "svg" };
  if (root === "html" || kindByExtension(extension).category === "webpage")
    return { category: "webpage", format: "html" };
  return { category: "document", format: root === "document" && flatOffice.has(extension) ? extension : "text" };
}

export async function kindOf(head: Buffer, extension: string): Promise<Kind> {
  const named = kindByExtension(extension);
  if (head.length === 0) return named;
  // A reader takes a PDF's header anywhere in the first kilobyte, but so could a text that mentions one have it.
  const pdfAt = head.subarray(0, 1024).indexOf("%PDF-");
  if (pdfAt === 0 || (pdfAt > 0 && extension === "pdf")) return { category: "document", format: "pdf" };
  // Text goes first, since a short signature such as "BM" also starts a sentence.
  const text = textOf(head);
  if (text !== undefined) return kindOfText(text, extension);

  const { fileTypeFromBuffer } = await import("file-type");
  const found = await fileTypeFromBuffer(head).catch(() => undefined);
  if (!found)
    return named.format === "text" || named.category === "webpage" ? { category: "unknown", format: "" } : named;
  const kind = kindByExtension(found.ext, found.mime);
  const isContainerOfNamed =
    (kind.format === "tiff" && named.format === "raw") ||
    (["zip", "cfb"].includes(found.ext) && office.has(extension)) ||
    (kind.category === "video" && named.category === "audio") ||
    (found.ext === "ogx" && named.category === "video");
  if (!isContainerOfNamed) return kind;
  return kind.category === "video" ? { ...kind, category: "audio" } : named;
}
