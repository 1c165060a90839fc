/** The order of a listing, the same in every location. */
import type { Entry, SortBy, SortOrder } from "./entry.ts";

const isDigit = (code: number): boolean => code >= 48 && code <= 57;
const nonAscii = 0x80;

/** Without case or accents, so that "Édith" stands among the E's. Only for comparing: no name is ever changed. */
export function foldName(name: string): string {
  return name
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
}

function lowerCase(code: number): number {
  return code >= 65 && code <= 90 ? code + 32 : code;
}

function endOfDigits(text: string, start: number): number {
  let end = start;
  while (end < text.length && isDigit(text.charCodeAt(end))) end++;
  return end;
}

function skipZeros(text: string, start: number, end: number): number {
  let at = start;
  while (at < end && text.charCodeAt(at) === 48) at++;
  return at;
}

/** It allocates nothing for ASCII names, and is several times as fast as `Intl.Collator`. */
function compareFolded(one: string, other: string, isFolded: boolean): number {
  let here = 0;
  let there = 0;
  while (here < one.length && there < other.length) {
    const mine = one.charCodeAt(here);
    const theirs = other.charCodeAt(there);
    if (!isFolded && (mine >= nonAscii || theirs >= nonAscii)) break;
    if (isDigit(mine) && isDigit(theirs)) {
      const myEnd = endOfDigits(one, here);
      const theirEnd = endOfDigits(other, there);
      // An accent on a digit goes with folding, which may join two numbers.
      if (!isFolded && (isForeign(one, myEnd) || isForeign(other, theirEnd))) return compareAfterFolding(one, other);
      here = skipZeros(one, here, myEnd);
      there = skipZeros(other, there, theirEnd);
      let difference = myEnd - here - (theirEnd - there);
      while (difference === 0 && here < myEnd) difference = one.charCodeAt(here++) - other.charCodeAt(there++);
      if (difference !== 0) return difference;
    } else {
      const difference = lowerCase(mine) - lowerCase(theirs);
      if (difference !== 0) return difference;
      here++;
      there++;
    }
  }
  if (!isFolded && (isForeign(one, here) || isForeign(other, there))) return compareAfterFolding(one, other);
  return one.length - here - (other.length - there);
}

function isForeign(text: string, at: number): boolean {
  return at < text.length && text.charCodeAt(at) >= nonAscii;
}

function compareAfterFolding(one: string, other: string): number {
  return compareFolded(foldName(one), foldName(other), true);
}

/** Natural order: numbers by their value, letters without regard to case or accents. Only equal names tie. */
export function compareNames(one: string, other: string): number {
  return compareFolded(one, other, false) || (one < other ? -1 : one > other ? 1 : 0);
}

/** All that decides where an entry stands. `value` is its size or its time, and 0 when sorting by name. */
export interface Rank {
  name: string;
  isFolder: boolean;
  value: number;
}

export function rankOf({ name, type, size, modified }: Entry, sort: SortBy): Rank {
  const value = sort === "name" ? 0 : sort === "size" ? size : Date.parse(modified);
  return { name, isFolder: type === "folder", value };
}

/** Folders come first in either direction. */
export function compareRanks(one: Rank, other: Rank, order: SortOrder): number {
  if (one.isFolder !== other.isFolder) return one.isFolder ? -1 : 1;
  const difference = one.value - other.value || compareNames(one.name, other.name);
  return order === "asc" ? difference : -difference;
}
