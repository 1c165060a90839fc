/**
 * A save never encodes the whole text again. It copies the file's bytes and encodes only what was typed, so the
 * byte-order mark, each line end, damaged bytes and rare spellings of a character all stay as they were.
 */
import { diff } from "@codemirror/merge";
import type { ChangeSet } from "@codemirror/state";
import { decode, type Encoding, encodingNames, markLength, textOf } from "../../../../contract/encodings.ts";
import { encoderFor } from "./encode.ts";

/** A text that its file's encoding cannot hold. `position` is the place in it to show. */
export class Unwritable extends Error {
  readonly position: number;

  constructor(message: string, position: number) {
    super(message);
    this.position = position;
  }
}

interface Edit {
  fromA: number;
  toA: number;
  fromB: number;
  toB: number;
}

/** The editor also counts as changed what was deleted and brought back, or pasted over itself. */
function realEdits(before: string, after: string, changes: ChangeSet): Edit[] {
  const edits: Edit[] = [];
  changes.iterChangedRanges((a, endA, b, endB) => {
    for (const edit of diff(before.slice(a, endA), after.slice(b, endB), { timeout: 2000 })) {
      edits.push({ fromA: a + edit.fromA, toA: a + edit.toA, fromB: b + edit.fromB, toB: b + edit.toB });
    }
  });
  return edits;
}

/** Walks forward through a file, keeping one place in the editor's text, the decoded text and the bytes. */
class Cursor {
  readonly #bytes: Uint8Array;
  readonly #encoding: Encoding;
  readonly #decoded: string;
  #position = 0;
  #index = 0;
  #offset: number;
  #nextEnd = { index: -1, text: "\n" };

  constructor(bytes: Uint8Array, encoding: Encoding) {
    this.#bytes = bytes;
    this.#encoding = encoding;
    this.#offset = markLength(bytes, encoding);
    this.#decoded = decode(bytes.subarray(this.#offset), encoding);
  }

  /** Moves to a position in the editor's text, and gives its offset in the bytes. */
  moveTo(position: number): number {
    const start = this.#index;
    for (; this.#position < position; this.#position++) {
      this.#index += this.#decoded.startsWith("\r\n", this.#index) ? 2 : 1;
    }
    // The most bytes that decode to no more than was passed. One more would start another character.
    const passed = this.#index - start;
    let [low, high] = [0, Math.min(passed * 4, this.#bytes.length - this.#offset)];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      const { length } = decode(this.#bytes.subarray(this.#offset, this.#offset + middle), this.#encoding);
      if (length <= passed) low = middle;
      else high = middle - 1;
    }
    this.#offset += low;
    return this.#offset;
  }

  /** How the line here ends. The last line goes by the one before it. */
  get lineEnd(): string {
    if (this.#nextEnd.index < this.#index) {
      const ends = /\r\n?|\n/g;
      ends.lastIndex = this.#index;
      const next = ends.exec(this.#decoded);
      const text = next?.[0] ?? /(\r\n?|\n)[^\r\n]*$/.exec(this.#decoded)?.[1] ?? "\n";
      this.#nextEnd = { index: next?.index ?? Number.POSITIVE_INFINITY, text };
    }
    return this.#nextEnd.text;
  }
}

/** The file after `changes`, which turned its `textOf` into `after`. */
export function splice(
  bytes: Uint8Array,
  encoding: Encoding,
  changes: ChangeSet,
  after: string,
): Uint8Array<ArrayBuffer> {
  const encode = encoderFor(encoding);
  const [cr = [], lf = []] = ["\r", "\n"].map((end) => [...(encode(end) ?? [])]);
  const pieces: Uint8Array[] = [];
  const add = (piece: Uint8Array): void => {
    if (piece.length === 0) return;
    // A CR and an LF that an edit brings together would read as one line end.
    const last = pieces.at(-1)?.subarray(-cr.length);
    if (cr.every((byte, at) => last?.[at] === byte) && lf.every((byte, at) => piece[at] === byte)) {
      pieces.push(Uint8Array.from(cr));
    }
    pieces.push(piece);
  };

  const cursor = new Cursor(bytes, encoding);
  const edits = realEdits(textOf(bytes, encoding), after, changes);
  let copied = 0;
  for (const { fromA, toA, fromB, toB } of edits) {
    add(bytes.subarray(copied, cursor.moveTo(fromA)));
    const typed: number[] = [];
    let position = fromB;
    for (const character of after.slice(fromB, toB)) {
      for (const written of character === "\n" ? cursor.lineEnd : character) {
        const encoded = encode(written);
        if (!encoded) throw noRoomFor(character, after, position, encoding);
        typed.push(...encoded);
      }
      position += character.length;
    }
    add(Uint8Array.from(typed));
    copied = cursor.moveTo(toA);
  }
  add(bytes.subarray(copied));

  const result = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const piece of pieces) {
    result.set(piece, offset);
    offset += piece.length;
  }
  checkReadsAs(result, encoding, after);
  return result;
}

const lineAt = (text: string, position: number): number => text.slice(0, position).split("\n").length;

function noRoomFor(character: string, text: string, position: number, encoding: Encoding): Unwritable {
  const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
  return new Unwritable(
    `Line ${lineAt(text, position)} has “${character}” (U+${code}), which ${encodingNames[encoding]} cannot hold. ` +
      "Remove or replace it, then save again.",
    position,
  );
}

/** A damaged byte can join with what was typed beside it into another character. */
function checkReadsAs(bytes: Uint8Array, encoding: Encoding, wanted: string): void {
  const found = textOf(bytes, encoding);
  if (found === wanted) return;
  let position = 0;
  while (found[position] === wanted[position]) position++;
  throw new Unwritable(
    `Line ${lineAt(wanted, position)} would not read back as you typed it, because of a damaged or invisible ` +
      "character beside your change. Remove that character, then save again.",
    Math.min(position, wanted.length),
  );
}
