import { expect, test } from "vitest";
import { parseTable } from "./parse.ts";

test.for([",", ";", "\t", "|"])("cells are parted by %j, except inside quotes", (separator) => {
  const text = `name~note\n"a~b"~"two\nlines, ""quoted"""\n007~\n`.replaceAll("~", separator);
  expect(parseTable(text)).toMatchObject({
    separator,
    header: ["name", "note"],
    rows: [
      [`a${separator}b`, 'two\nlines, "quoted"'],
      ["007", ""],
    ],
    badQuotes: false,
  });
});

test("decimal commas do not pass for separators", () => {
  expect(parseTable("1,5;2,5\n3,5;4,5\n").rows).toEqual([["3,5", "4,5"]]);
});

test("semicolons inside the cells of a comma table do not either", () => {
  expect(parseTable("id,tags\n1,a;b\n2,c;d\n").separator).toBe(",");
});

test("Excel's sep= line names the separator, and the user's choice beats it", () => {
  expect(parseTable("sep=;\na,b;c\n")).toMatchObject({ header: ["a,b", "c"], notes: [] });
  expect(parseTable("sep=;\na,b;c\n", ",").header).toEqual(["a", "b;c"]);
});

test("a title above the header is set apart, and empty rows are left out", () => {
  for (const title of ["Sales", "Sales;;"]) {
    expect(parseTable(`${title}\n\na;b;c\n;;\n1;2;3\n\n`)).toMatchObject({
      notes: ["Sales"],
      header: ["a", "b", "c"],
      rows: [["1", "2", "3"]],
    });
  }
});

test("no cell is dropped from a single column or a row that is too long", () => {
  expect(parseTable("name\nAda\n")).toMatchObject({ header: ["name"], rows: [["Ada"]], notes: [] });
  expect(parseTable("a,b\n1,2\n1,2,3\n").columns).toBe(3);
  expect(parseTable("").columns).toBe(0);
});

test("a quote that is never closed is reported", () => {
  expect(parseTable('a,b\n1,"2\n3,4\n').badQuotes).toBe(true);
});
