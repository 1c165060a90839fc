/** Globs without regular expressions, in which a user's `*a*a*a*a*b` would hold up the whole server. */
import { QueryError } from "./failure.ts";

const maxAlternatives = 64;
const maxLength = 1024;

export function isGlob(path: string): boolean {
  return /[*?[{]/.test(path);
}

/** The globs that the braces in `glob` stand for. */
export function alternativesOf(glob: string): string[] {
  if (glob.length > maxLength) throw new QueryError("limit", `A glob can have ${maxLength} characters. Shorten it.`);
  const group = /\{([^{}]*,[^{}]*)\}/.exec(glob);
  if (!group) return [glob];
  const [before, after] = [glob.slice(0, group.index), glob.slice(group.index + group[0].length)];
  const all: string[] = [];
  for (const choice of (group[1] ?? "").split(",")) {
    if (all.push(...alternativesOf(before + choice + after)) <= maxAlternatives) continue;
    throw new QueryError("limit", `The braces in a glob can give ${maxAlternatives} alternatives. Use * instead.`);
  }
  return all;
}

function testOf(piece: string): (character: string) => boolean {
  if (piece === "?") return () => true;
  const [, not, members] = /^\[([!^]?)(.+)\]$/su.exec(piece) ?? [];
  if (members === undefined) return (character) => character === piece;
  const ranges = Array.from(members.matchAll(/(.)(?:-(.))?/gsu), ([, from = "", to = from]) => ({ from, to }));
  return (character) => ranges.some(({ from, to }) => from <= character && character <= to) !== Boolean(not);
}

/** Slashes and dots are characters like any other. */
export function textMatcher(pattern: string): (text: string) => boolean {
  const pieces = (pattern.match(/\[[^\]]+\]|./gsu) ?? []).map((piece) => (piece === "*" ? piece : testOf(piece)));
  return (text) => {
    const characters = [...text];
    let [piece, at, star, starAt] = [0, 0, -1, 0];
    while (at < characters.length) {
      const test = pieces[piece];
      if (test === "*") [star, starAt] = [piece++, at];
      else if (test?.(characters[at] ?? "")) [piece, at] = [piece + 1, at + 1];
      else if (star >= 0) [piece, at] = [star + 1, ++starAt];
      else return false;
    }
    return pieces.slice(piece).every((test) => test === "*");
  };
}

/** For one name. As in a shell, only a dot matches a dot at its start. */
export function nameMatcher(pattern: string): (name: string) => boolean {
  const matches = textMatcher(pattern);
  return (name) => (!name.startsWith(".") || pattern.startsWith(".")) && matches(name);
}
