import { baseName, displayName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";

const and = new Intl.ListFormat("en-GB");

/** "2 albums, 1 folder and 3 files". What there is none of is left out. */
export function countedList(counts: Record<string, number>): string {
  return and.format(Object.entries(counts).flatMap(([noun, count]) => (count > 0 ? counted(count, noun) : [])));
}

export function listed(words: string[]): string {
  return and.format(words);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-GB");
}

const longestInSentence = 60;

/** A name for use in a sentence. A very long one loses its middle, so that its ending still shows. */
export function shortName(name: string): string {
  const characters = [...name];
  if (characters.length <= longestInSentence) return displayName(name);
  return displayName([...characters.slice(0, 36), "…", ...characters.slice(-16)].join(""));
}

/** "Oasis", "Oasis and 2 more" or "everything". */
export function subjectOf(paths: readonly string[], count = paths.length): string {
  const [first = ""] = paths;
  if (first === "") return "everything";
  const name = shortName(baseName(first));
  return count > 1 ? `${name} and ${formatCount(count - 1)} more` : name;
}
