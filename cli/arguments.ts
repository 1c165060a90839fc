import { readFileSync } from "node:fs";
import { nameFromBytes } from "../contract/names.ts";

/** The command's arguments, byte for byte. Node turns what is not UTF-8 into U+FFFD, but Linux still has the bytes. */
export function exactArguments(): string[] {
  const given = process.argv.slice(2);
  if (process.platform !== "linux" || !given.some((argument) => argument.includes("\ufffd"))) return given;
  return nameFromBytes(readFileSync("/proc/self/cmdline")).split("\0").slice(0, -1).slice(-given.length);
}
