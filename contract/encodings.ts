/** The encodings that can be read and written, by the names that TextDecoder knows. */
export const encodingNames = {
  "utf-8": "UTF-8",
  "utf-16le": "UTF-16 LE",
  "utf-16be": "UTF-16 BE",
  "windows-1252": "Western (Windows-1252)",
  "iso-8859-15": "Western (ISO 8859-15)",
  macintosh: "Western (Mac Roman)",
  "windows-1250": "Central European (Windows-1250)",
  "iso-8859-2": "Central European (ISO 8859-2)",
  "windows-1257": "Baltic (Windows-1257)",
  "windows-1251": "Cyrillic (Windows-1251)",
  "koi8-r": "Cyrillic (KOI8-R)",
  "koi8-u": "Cyrillic (KOI8-U)",
  "iso-8859-5": "Cyrillic (ISO 8859-5)",
  ibm866: "Cyrillic (DOS 866)",
  "windows-1253": "Greek (Windows-1253)",
  "iso-8859-7": "Greek (ISO 8859-7)",
  "windows-1254": "Turkish (Windows-1254)",
  "windows-1255": "Hebrew (Windows-1255)",
  "windows-1256": "Arabic (Windows-1256)",
  "iso-8859-6": "Arabic (ISO 8859-6)",
  "windows-1258": "Vietnamese (Windows-1258)",
  "windows-874": "Thai (Windows-874)",
  shift_jis: "Japanese (Shift JIS)",
  "euc-jp": "Japanese (EUC-JP)",
  gb18030: "Chinese (GB 18030)",
  big5: "Chinese (Big5)",
  "euc-kr": "Korean (EUC-KR)",
};
export type Encoding = keyof typeof encodingNames;

export function isEncoding(name: string): name is Encoding {
  return Object.hasOwn(encodingNames, name);
}

export function isUtf16(encoding: Encoding): boolean {
  return encoding === "utf-16le" || encoding === "utf-16be";
}

const marks: Partial<Record<Encoding, number[]>> = {
  "utf-8": [0xef, 0xbb, 0xbf],
  "utf-16le": [0xff, 0xfe],
  "utf-16be": [0xfe, 0xff],
};

/** The length of the byte-order mark of this encoding that the bytes start with, or 0. */
export function markLength(bytes: Uint8Array, encoding: Encoding): number {
  const mark = marks[encoding] ?? [];
  return mark.every((byte, at) => bytes[at] === byte) ? mark.length : 0;
}

/** Bytes that are no character become U+FFFD. */
export function decode(bytes: Uint8Array, encoding: Encoding): string {
  return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
}

/** A file's text as the editor holds it: without its byte-order mark, and with every line end as "\n". */
export function textOf(bytes: Uint8Array, encoding: Encoding): string {
  return decode(bytes.subarray(markLength(bytes, encoding)), encoding).replace(/\r\n?/g, "\n");
}

/** "CRLF", "LF", "CR", "mixed line ends", or "" for a text of one line. */
function lineEndsOf(bytes: Uint8Array, encoding: Encoding): string {
  const text = decode(bytes, encoding);
  const found = Object.entries({ CRLF: /\r\n/, LF: /(?<!\r)\n/, CR: /\r(?!\n)/ }).filter(([, end]) => end.test(text));
  return found.length > 1 ? "mixed line ends" : (found[0]?.[0] ?? "");
}

/** What a file has besides its characters and its encoding, such as ["byte-order mark", "CRLF"]. */
export function formOf(bytes: Uint8Array, encoding: Encoding): string[] {
  return [markLength(bytes, encoding) > 0 ? "byte-order mark" : "", lineEndsOf(bytes, encoding)].filter(Boolean);
}
