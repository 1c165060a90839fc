/** Orders a folder of any width: the first page without sorting the others, and those in a form that is cheap to keep. */
import type { SortOrder } from "../../../contract/entry.ts";
import { compareRanks, foldName, type Rank } from "../../../contract/order.ts";

/** Ranks as four objects instead of 100,000, which pass between threads as fast as memory is copied. */
export interface PackedRanks {
  names: string;
  /** Where each name ends in `names`. */
  ends: Uint32Array;
  values: Float64Array;
  isFolder: Uint8Array;
}

export function rank(name: string, isFolder: boolean, value: number): Rank {
  return { name, isFolder, value, folded: foldName(name) };
}

export function pack(ranks: Rank[]): PackedRanks {
  const ends = new Uint32Array(ranks.length);
  const values = new Float64Array(ranks.length);
  const isFolder = new Uint8Array(ranks.length);
  let end = 0;
  const names = ranks.map((one, index) => {
    end += one.name.length;
    ends[index] = end;
    values[index] = one.value;
    isFolder[index] = one.isFolder ? 1 : 0;
    return one.name;
  });
  return { names: names.join(""), ends, values, isFolder };
}

export function unpack({ names, ends, values, isFolder }: PackedRanks, start = 0, count = ends.length): Rank[] {
  const ranks: Rank[] = [];
  for (let index = start; index < Math.min(start + count, ends.length); index++) {
    ranks.push(rank(names.slice(ends[index - 1] ?? 0, ends[index]), isFolder[index] === 1, values[index] ?? 0));
  }
  return ranks;
}

export function bytesOf({ names, ends, values, isFolder }: PackedRanks): number {
  return 2 * names.length + ends.byteLength + values.byteLength + isFolder.byteLength;
}

export function sorted(ranks: Rank[], order: SortOrder): Rank[] {
  return ranks.sort((one, other) => compareRanks(one, other, order));
}

/** The first `count` in order, and the others in none. Most are compared just once, with the last that is still in. */
export function splitFirst(ranks: Rank[], count: number, order: SortOrder): { first: Rank[]; rest: Rank[] } {
  const first: Rank[] = [];
  const rest: Rank[] = [];
  let last: Rank | undefined;
  const trim = (): void => {
    for (const loser of sorted(first, order).splice(count)) rest.push(loser);
    last = first.at(-1);
  };
  for (const one of ranks) {
    if (last && compareRanks(one, last, order) > 0) rest.push(one);
    else if (first.push(one) === 2 * count) trim();
  }
  trim();
  return { first, rest };
}
