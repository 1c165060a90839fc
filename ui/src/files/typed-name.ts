import { displayName } from "../../../contract/names.ts";

const escapes = /\\x[0-9a-f]{2}|\\u[0-9a-f]{4}/g;

/**
 * A text field drops line breaks and can't show a byte that is no text, so it holds `displayName(old)`. This turns the
 * escapes that stood for characters of `old` back into them. Any other backslash is just that.
 */
export function nameFromTyped(typed: string, old: string): string {
  const meanings = new Map(Array.from(old, (character) => [displayName(character), character]));
  return typed.replace(escapes, (written) => meanings.get(written) ?? written);
}
