import { createHash } from "node:crypto";
import type { Copy } from "../../../contract/job.ts";
import { nameToBytes } from "../../../contract/names.ts";
import type { Task } from "../job-order.ts";

/** How many of its copies a job names. */
export const listedCopies = 20;

/** "song (restored 2).mp3". A name that must be cut gets a digest, so that two such names stay apart. */
export function copyName(name: string, isFolder: boolean, number: number, word = "restored"): string {
  const extension = isFolder ? "" : (/(?<=.)(\.tar)?\.[a-z0-9]{1,10}$/is.exec(name)?.[0] ?? "");
  const stem = [...name.slice(0, name.length - extension.length)];
  const label = number > 1 ? `${word} ${number}` : word;
  const fits = (tail: string): boolean => nameToBytes(stem.join("") + tail).length <= 255;
  let tail = ` (${label})${extension}`;
  if (!fits(tail))
    tail = ` (${label} ${createHash("sha256").update(nameToBytes(name)).digest("hex").slice(0, 8)})${extension}`;
  while (!fits(tail)) stem.pop();
  return stem.join("") + tail;
}

/** Adds the task to the copies that a job names, if `keep-both` gave it another name. */
export function listCopy(copies: Copy[], { path, copyOf }: Task): void {
  if (copyOf !== undefined && copies.length < listedCopies) copies.push({ path: copyOf, copy: path });
}
