/** The order of a listing, the same in every location. */
import type { Entry, SortBy, SortOrder } from "./entry.ts";

const beyondAscii = /[\u0080-\uffff]/;
const accents = /[\u0300-\u036f]/g;
const zero = 48;

/** Without case or accents, so that "Édith" stands among the E's. Only for comparing: no name is ever changed. */
export function foldName(name: string): string {
  const lower = name.toLowerCase();
  return beyondAscii.test(lower) ? lower.normalize("NFD").replace(accents, "").replaceAll("ς", "σ") : lower;
}

function isDigit(code: number): boolean {
  return code >= zero && code <= zero + 9;
}

function endOfDigits(text: string, start: number): number {
  let end = start;
  while (end < text.length && isDigit(text.charCodeAt(end))) end++;
  return end;
}

/** Not `Intl.Collator`, whose order changes with its version, and which is too slow for 100,000 names. */
function compareNaturally(one: string, other: string): number {
  let here = 0;
  let there = 0;
  while (here < one.length && there < other.length) {
    const mine = one.charCodeAt(here);
    const theirs = other.charCodeAt(there);
    if (isDigit(mine) && isDigit(theirs)) {
      const myEnd = endOfDigits(one, here);
      const theirEnd = endOfDigits(other, there);
      while (here < myEnd && one.charCodeAt(here) === zero) here++;
      while (there < theirEnd && other.charCodeAt(there) === zero) there++;
      let difference = myEnd - here - (theirEnd - there);
      while (difference === 0 && here < myEnd) difference = one.charCodeAt(here++) - other.charCodeAt(there++);
      if (difference !== 0) return difference;
    } else {
      if (mine !== theirs) return mine - theirs;
      here++;
      there++;
    }
  }
  return one.length - here - (other.length - there);
}

function compareExactly(one: string, other: string): number {
  return one < other ? -1 : one > other ? 1 : 0;
}

/** Natural order: numbers by their value, letters without regard to case or accents. Only equal names tie. */
export function compareNames(one: string, other: string): number {
  return compareNaturally(foldName(one), foldName(other)) || compareExactly(one, other);
}

/** All that decides where an entry stands. */
export interface Rank {
  name: string;
  isFolder: boolean;
  /** Its size or its time, and 0 when sorting by name. */
  value: number;
  /** `foldName(name)`, so that a sort need not work it out at each comparison. */
  folded?: string;
}

export function rankOf({ name, type, size, modified }: Entry, sort: SortBy): Rank {
  const value = sort === "name" ? 0 : sort === "size" ? size : Date.parse(modified);
  return { name, isFolder: type === "folder", value, folded: foldName(name) };
}

/** Folders come first in either direction. */
export function compareRanks(one: Rank, other: Rank, order: SortOrder): number {
  if (one.isFolder !== other.isFolder) return one.isFolder ? -1 : 1;
  const difference =
    one.value - other.value ||
    compareNaturally(one.folded ?? foldName(one.name), other.folded ?? foldName(other.name)) ||
    compareExactly(one.name, other.name);
  return order === "asc" ? difference : -difference;
}
