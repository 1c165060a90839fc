import picomatch from "picomatch";

function matcher(patterns: string[]): (path: string) => boolean {
  // As in the Hub's own client: * crosses slashes, and a folder is named with a slash at its end.
  const globs = patterns.map((pattern) => (pattern.endsWith("/") ? `${pattern}*` : pattern).replace(/\*+/g, "*"));
  const matches = picomatch(globs, { bash: true, dot: true, noextglob: true, nonegate: true, posix: true });
  return (path) => patterns.includes(path) || matches(path);
}

export function fileFilter(include: string[], exclude: string[]): (path: string) => boolean {
  const isIncluded = matcher(include);
  const isExcluded = matcher(exclude);
  return (path) => (include.length === 0 || isIncluded(path)) && !isExcluded(path);
}
