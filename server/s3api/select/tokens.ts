export interface Token {
  text: string;
  /** The spaces and comments before it, as one space. */
  gap: string;
  /** In lower case, if it is a word without quotes. */
  word: string | undefined;
  /** What it names, if it is a word or in double quotes. */
  name: string | undefined;
}

const pattern = /(\s+|--[^\n]*|\/\*.*?(?:\*\/|$))|'(?:[^']|'')*'?|"((?:[^"]|"")*)"?|([\p{L}_][\p{L}\d_]*)|\d+|./gsu;

/** Enough to tell names from strings and comments. DuckDB does the parsing. */
export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  let gap = "";
  for (const [text, blank, quoted, word] of sql.matchAll(pattern)) {
    if (!blank) tokens.push({ text, gap, word: word?.toLowerCase(), name: word ?? quoted?.replaceAll('""', '"') });
    gap = blank ? " " : "";
  }
  return tokens;
}

/** For the index of each opening bracket, that of the one that closes it. */
export function bracketsOf(tokens: Token[]): Map<number, number> {
  const pairs = new Map<number, number>();
  const open: number[] = [];
  for (const [at, { text }] of tokens.entries()) {
    if (text === "(") open.push(at);
    if (text === ")") pairs.set(open.pop() ?? -1, at);
  }
  return pairs;
}
