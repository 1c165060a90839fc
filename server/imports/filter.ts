import { alternativesOf, textMatcher } from "../query/wildcards.ts";

function matcher(patterns: string[]): (path: string) => boolean {
  // As in the Hub's own client: * crosses slashes, and a folder is named with a slash at its end.
  const globs = patterns.map((pattern) => (pattern.endsWith("/") ? `${pattern}*` : pattern));
  const matchers = globs.flatMap(alternativesOf).map(textMatcher);
  return (path) => patterns.includes(path) || matchers.some((matches) => matches(path));
}

export function fileFilter(include: string[], exclude: string[]): (path: string) => boolean {
  const isIncluded = matcher(include);
  const isExcluded = matcher(exclude);
  return (path) => (include.length === 0 || isIncluded(path)) && !isExcluded(path);
}
