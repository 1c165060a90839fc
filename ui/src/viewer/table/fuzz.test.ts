import { expect } from "vitest";
import { fuzz, soup } from "../../../../contract/testing/fuzz.ts";
import { parseTable } from "./parse.ts";

fuzz(
  "any text is a table that is wide enough for each row",
  [soup([...'a,,;\t|"#\n\n', "sep=;\n", "\x1a"], 30)],
  (text) => {
    const { header, rows, columns } = parseTable(text);
    expect(columns).toBe(Math.max(...[header, ...rows].map(({ length }) => length)));
  },
);
