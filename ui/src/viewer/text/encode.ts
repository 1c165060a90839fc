/** Browsers read every code page but write only UTF-8. The tables here are their decoders turned round. */
import { type Encoding, isUtf16 } from "../../../../contract/encodings.ts";

function* span(first: number, last: number): Generator<number> {
  for (let byte = first; byte <= last; byte++) yield byte;
}

/** Where two sequences spell one character, the one that Windows writes comes first. */
const leadBytes: Partial<Record<Encoding, number[]>> = {
  shift_jis: [...span(0x81, 0x9f), ...span(0xe0, 0xec), ...span(0xfa, 0xfc)],
  big5: [...span(0xa1, 0xfe), ...span(0x81, 0xa0)],
  "euc-jp": [0x8e, ...span(0xa1, 0xfe)],
  "euc-kr": [...span(0x81, 0xfe)],
  gb18030: [...span(0x81, 0xfe)],
};

/** GB 18030 numbers the rest of Unicode in four bytes. */
function fourBytes(number: number): number[] {
  const part = (size: number, values: number): number => Math.floor(number / size) % values;
  return [0x81 + part(12_600, 126), 0x30 + part(1260, 10), 0x81 + part(10, 126), 0x30 + part(1, 10)];
}

function* sequencesOf(encoding: Encoding): Generator<number[]> {
  for (const byte of span(0, 0x7f)) yield [byte];
  for (const lead of leadBytes[encoding] ?? []) for (const trail of span(0x40, 0xfe)) yield [lead, trail];
  for (const byte of span(0x80, 0xff)) yield [byte];
  if (encoding === "gb18030") for (const number of span(0, 39_419)) yield fourBytes(number);
}

function tableOf(encoding: Encoding): Map<string, number[]> {
  const decoder = new TextDecoder(encoding);
  const table = new Map<string, number[]>();
  for (const sequence of sequencesOf(encoding)) {
    const character = decoder.decode(Uint8Array.from(sequence));
    if (!character.includes("\ufffd") && !table.has(character)) table.set(character, sequence);
  }
  return table;
}

/** Gives the bytes of one character, or undefined if the encoding has none for it. */
export type Encoder = (character: string) => Iterable<number> | undefined;

export function encoderFor(encoding: Encoding): Encoder {
  if (encoding === "utf-8") {
    const encoder = new TextEncoder();
    return (character) => (character.isWellFormed() ? encoder.encode(character) : undefined);
  }
  if (isUtf16(encoding)) {
    const bytesOf = (unit: string): number[] => {
      const code = unit.charCodeAt(0);
      return encoding === "utf-16le" ? [code & 0xff, code >> 8] : [code >> 8, code & 0xff];
    };
    return (character) => (character.isWellFormed() ? character.split("").flatMap(bytesOf) : undefined);
  }
  const table = tableOf(encoding);
  return (character) => {
    const beyond = (character.codePointAt(0) ?? 0) - 0x10000;
    return table.get(character) ?? (encoding === "gb18030" && beyond >= 0 ? fourBytes(189_000 + beyond) : undefined);
  };
}
