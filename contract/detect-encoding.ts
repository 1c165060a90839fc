import { analyse } from "chardet";
import { decode, type Encoding, isEncoding, markLength } from "./encodings.ts";

export interface Detected {
  encoding: Encoding;
  /** Nothing in a file says which code page it has, so the user is told of the guess. */
  guessed: boolean;
}

const sampleBytes = 64 * 1024;
/** Text holds tabs, line ends, form feeds, backspaces, bells, a terminal's escapes and DOS's end mark. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for.
const controls = /[\x00-\x06\x0e-\x19\x1c-\x1f]/g;
const count = (text: string, pattern: RegExp): number => text.length - text.replace(pattern, "").length;

/** In UTF-16, spaces, digits and line ends have a zero byte, and its side tells the order. */
function unmarkedUtf16(sample: Uint8Array): Encoding | undefined {
  if (!sample.includes(0)) return undefined;
  const [best] = (["utf-16le", "utf-16be"] as const)
    .map((encoding) => {
      const text = new TextDecoder(encoding).decode(sample, { stream: true });
      const odd = count(text, controls) + count(text, /[\ufffd\p{Co}\p{Cn}]/gu);
      return { encoding, plain: odd > text.length / 200 ? 0 : count(text, /[\t\n\r -~]/g) / text.length };
    })
    .sort((a, b) => b.plain - a.plain);
  // A stray zero in other text also reads as UTF-16, but that text has line ends and spaces of one byte.
  const narrow = count(decode(sample, "windows-1252"), /(?<!\0)[\n ](?!\0)/g);
  return best && best.plain * (sample.length / 2) > Math.max(narrow, sample.length / 400) ? best.encoding : undefined;
}

/** A few damaged bytes do not make UTF-8 a code page, in which hardly any sequence would be valid by chance. */
function isMostlyUtf8(bytes: Uint8Array, cut: boolean): boolean {
  const text = new TextDecoder().decode(bytes, { stream: cut });
  const damaged = count(text, /\ufffd/g);
  return damaged * 2 <= count(text, /[\u0080-\ufffc]/g) || isUtf8(bytes, cut);
}

function isUtf8(bytes: Uint8Array, cut: boolean): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: cut });
    return true;
  } catch {
    return false;
  }
}

/** What XML, HTML, Python and Emacs files say of themselves in their first lines. */
function declared(bytes: Uint8Array): Encoding | undefined {
  const head = decode(bytes.subarray(0, 1024), "windows-1252");
  const [, label] = /(?:<\?xml[^>]+encoding|<meta[^>]+charset|^#.*coding)\s*[:=]\s*["']?([\w-]+)/im.exec(head) ?? [];
  const encoding = label ? encodingCalled(label) : undefined;
  return encoding?.startsWith("utf") ? undefined : encoding;
}

function encodingCalled(label: string): Encoding | undefined {
  try {
    const { encoding } = new TextDecoder(label);
    const name = { gbk: "gb18030", "iso-8859-8": "windows-1255" }[encoding] ?? encoding;
    return isEncoding(name) ? name : undefined;
  } catch {
    return undefined;
  }
}

/** Western text has its accented letters among plain ones, and no symbol or capital inside a small word. */
function looksWestern(sample: Uint8Array): boolean {
  const text = decode(sample, "windows-1252");
  const odd = count(text, /[\x80-\x9f]|[À-ÿ]{4,}|(?<=\p{L})[¡-¬®-³µ¶¸-¿×÷ƒ†-‰](?=\p{L})|(?<=\p{Ll})[À-ÞŠŒŽŸ]/gu);
  return odd <= count(text, /[\u0080-\uffff]/g) / 20;
}

function guessCodePage(bytes: Uint8Array): Encoding {
  const first = bytes.findIndex((byte) => byte > 0x7f);
  const start = Math.max(first - 1024, 0);
  const sample = bytes.subarray(start, start + sampleBytes);
  const western = looksWestern(sample);
  const matches = analyse(sample).flatMap(({ name, confidence }) => {
    const encoding = encodingCalled(name);
    if (!encoding || encoding.startsWith("utf")) return [];
    const text = new TextDecoder(encoding).decode(sample, { stream: true });
    return /[\ufffd\x80-\x9f]/.test(text) ? [] : [{ encoding, confidence }];
  });
  // On a few lines the statistics say little, and then the most common code page is the best bet.
  const bar = western ? 15 + (matches.find(({ encoding }) => encoding === "windows-1252")?.confidence ?? 20) : 0;
  const best = matches.find(({ encoding, confidence }) => encoding !== "windows-1252" && confidence > bar);
  return best?.encoding ?? "windows-1252";
}

/** Undefined for what is no text. `cut` says that the file goes on, perhaps in the middle of a character. */
export function detect(bytes: Uint8Array, cut = false): Detected | undefined {
  const sample = bytes.subarray(0, sampleBytes);
  const marked = (["utf-8", "utf-16le", "utf-16be"] as const).find((one) => markLength(bytes, one) > 0);
  const unicode = marked ?? unmarkedUtf16(sample);
  const text = decode(sample, unicode ?? "windows-1252");
  if (count(text, controls) > text.length / 50) return undefined;
  if (unicode || isMostlyUtf8(bytes, cut)) return { encoding: unicode ?? "utf-8", guessed: false };
  const stated = declared(bytes);
  return { encoding: stated ?? guessCodePage(bytes), guessed: !stated };
}
