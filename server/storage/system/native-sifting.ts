/**
 * Sifts out the files that are plainly the same in two folders, which in a comparison is nearly all of them. It works
 * on the kernel's own records, by address, and makes a string only for a name that needs a closer look.
 */
import { constants } from "node:fs";
import { nameFromBytes } from "../../../contract/names.ts";
import type { Handle } from "./handle.ts";
import { addressOf, byAddress, check, libc, listxattratNumber } from "./libc.ts";
import { AT_SYMLINK_NOFOLLOW, hasListAt } from "./native-attributes.ts";
import { STATX_BASIC_STATS, statxFlags } from "./native-reading.ts";
import type { Sifted } from "./system.ts";

/** Some thousands of names. A wider folder is better split between threads. */
const listingBytes = 256 * 1024;
const longestRecord = 280;
const dot = 0x2e;

const listings = [Buffer.allocUnsafeSlow(listingBytes), Buffer.allocUnsafeSlow(listingBytes)] as const;
const [one, other] = [new Int32Array(new ArrayBuffer(256)), new Int32Array(new ArrayBuffer(256))];
const addresses = { names: addressOf(listings[0]), one: addressOf(one), other: addressOf(other) };

/** Where each name starts, without "." and "..". Undefined when they don't all fit. */
function readNames(folder: Handle, listing: Buffer): number[] | undefined {
  let end = 0;
  for (let count = 1; count > 0; end += count) {
    if (listingBytes - end < longestRecord) return undefined;
    count = check(libc.getdents(folder.fd, listing.subarray(end), listingBytes - end), "getdents");
  }
  const starts: number[] = [];
  for (let at = 0; at < end; at += listing.readUInt16LE(at + 16)) {
    const start = at + 19;
    const dots = listing[start] !== dot ? 0 : listing[start + 1] !== dot ? 1 : 2;
    if (dots === 0 || listing[start + dots] !== 0) starts.push(start);
  }
  return starts;
}

function nameAt(listing: Buffer, start: number): string {
  return nameFromBytes(listing.subarray(start, listing.indexOf(0, start)));
}

/** In words of `struct statx`: 4 counts links, 5 and 6 are the owner, 7 the mode, 10 the size and 28 the time. */
function areLikePlainFiles(): boolean {
  return (
    ((one[7] ?? 0) & constants.S_IFMT) === constants.S_IFREG &&
    one[4] === 1 &&
    one[5] === other[5] &&
    one[6] === other[6] &&
    one[7] === other[7] &&
    one[10] === other[10] &&
    one[11] === other[11] &&
    one[28] === other[28] &&
    one[29] === other[29] &&
    one[30] === other[30]
  );
}

/** In a snapshot of the very filesystem, an inode (8) with the same change time (24) has the same attributes. */
function isUntouchedClone(): boolean {
  return one[8] === other[8] && one[24] === other[24] && one[25] === other[25] && one[26] === other[26];
}

function lacksAttributes(folder: Handle, name: number): boolean {
  return byAddress.listxattrat(listxattratNumber, folder.fd, name, AT_SYMLINK_NOFOLLOW, 0, 0) === 0;
}

/** Reads from the descriptors' positions, so give it ones that nobody else reads. */
export function siftFolders(first: Handle, second: Handle, withSecondOnly: boolean): Sifted | undefined {
  if (!hasListAt) return undefined;
  const starts = readNames(first, listings[0]);
  const otherStarts = withSecondOnly ? readNames(second, listings[1]) : [];
  if (!starts || !otherStarts) return undefined;
  const names: string[] = [];
  let inBoth = 0;
  for (const start of starts) {
    const name = addresses.names + start;
    const isInBoth = byAddress.statx(second.fd, name, statxFlags, STATX_BASIC_STATS, addresses.other) === 0;
    if (isInBoth) inBoth++;
    const isSame =
      isInBoth &&
      byAddress.statx(first.fd, name, statxFlags, STATX_BASIC_STATS, addresses.one) === 0 &&
      areLikePlainFiles() &&
      (isUntouchedClone() || (lacksAttributes(first, name) && lacksAttributes(second, name)));
    if (!isSame) names.push(nameAt(listings[0], start));
  }
  const same = starts.length - names.length;
  if (withSecondOnly && otherStarts.length !== inBoth) {
    const known = new Set(starts.map((start) => nameAt(listings[0], start)));
    names.push(...otherStarts.map((start) => nameAt(listings[1], start)).filter((name) => !known.has(name)));
  }
  return { names, same };
}
