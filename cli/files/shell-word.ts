import { displayName, nameToBytes } from "../../contract/names.ts";

function escaped(character: string): string {
  if (displayName(character) === character && !"'\\".includes(character)) return character;
  return Array.from(nameToBytes(character), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}

/** A path as one word that is safe to show, and that a shell reads back as the same bytes. */
export function shellWord(path: string): string {
  if (/^[\w./-]+$/.test(path)) return path;
  if (displayName(path) === path) return `'${path.replaceAll("'", "'\\''")}'`;
  return `$'${Array.from(path, escaped).join("")}'`;
}
