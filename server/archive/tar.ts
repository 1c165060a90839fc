/**
 * GNU tar's format, which takes names as bytes of any length and numbers of any size. The tar packages for Node
 * take names as text, and would damage one that is not UTF-8.
 */
import type { Entry } from "../../contract/entry.ts";
import { nameToBytes } from "../../contract/names.ts";
import type { Member } from "./members.ts";

const blockBytes = 512;
const nameFieldBytes = 100;
const typeFlags = { file: "0", symlink: "2", folder: "5", special: "6", longTarget: "K", longName: "L" };

interface Header extends Partial<Pick<Entry, "mode" | "uid" | "gid">> {
  type: keyof typeof typeFlags;
  name: Uint8Array;
  size: number;
  seconds?: number;
  target?: Uint8Array;
}

/** In octal if it fits. Otherwise in base 256, which the top bit marks. */
function numberField(value: number, length: number): Buffer {
  if (value >= 0 && value < 8 ** (length - 1)) return Buffer.from(`${value.toString(8).padStart(length - 1, "0")}\0`);
  const marked = BigInt.asUintN(length * 8, BigInt(value)) | (1n << BigInt(length * 8 - 1));
  return Buffer.from(marked.toString(16), "hex");
}

function headerBlock({ type, name, size, mode = 0, uid = 0, gid = 0, seconds = 0, target }: Header): Buffer {
  const block = Buffer.alloc(blockBytes);
  block.set(name.subarray(0, nameFieldBytes), 0);
  block.set(numberField(mode, 8), 100);
  block.set(numberField(uid, 8), 108);
  block.set(numberField(gid, 8), 116);
  block.set(numberField(size, 12), 124);
  block.set(numberField(seconds, 12), 136);
  block.fill(" ", 148, 156);
  block.write(typeFlags[type], 156);
  block.set(target?.subarray(0, nameFieldBytes) ?? [], 157);
  block.write("ustar  \0", 257);
  const checksum = block.reduce((sum, byte) => sum + byte, 0);
  block.set(numberField(checksum, 7), 148);
  return block;
}

function paddingAfter(size: number): Buffer {
  return Buffer.alloc((blockBytes - (size % blockBytes)) % blockBytes);
}

/** A name that overflows its field goes before the header, as a member of its own. */
function overflowOf(type: "longName" | "longTarget", name: Uint8Array): Uint8Array[] {
  if (name.length <= nameFieldBytes) return [];
  const size = name.length + 1;
  return [headerBlock({ type, name: Buffer.from("././@LongLink"), size }), name, Buffer.alloc(1), paddingAfter(size)];
}

export async function* writeTar(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  for await (const { name: text, entry, content } of members) {
    const name = nameToBytes(entry.type === "folder" ? `${text}/` : text);
    const target = nameToBytes(entry.target ?? "");
    const size = entry.type === "file" ? entry.size : 0;
    const seconds = Math.floor(Date.parse(entry.modified) / 1000);
    const header = headerBlock({ ...entry, name, target, size, seconds });
    yield Buffer.concat([...overflowOf("longTarget", target), ...overflowOf("longName", name), header]);
    yield* content;
    if (size % blockBytes !== 0) yield paddingAfter(size);
  }
  yield Buffer.alloc(2 * blockBytes);
}
