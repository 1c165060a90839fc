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
