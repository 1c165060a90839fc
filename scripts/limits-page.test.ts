import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "./generate/generated-file.ts";

const docs = join(projectRoot, "docs");

test("each limit in the docs cites tests that exist, or says that it has none", () => {
  const tables = readFileSync(join(docs, "limits.md"), "utf8").match(/^\| limit \|.*\n(\|.*\n)+/gm) ?? [];
  const rows = tables.flatMap((table) => table.trim().split("\n").slice(2));
  const unproven = rows.filter((row) => {
    const cited = row.match(/(?<=\()[^()]+\.test\.ts(?=\))/g);
    return cited ? cited.some((file) => !existsSync(join(docs, file))) : !row.endsWith("| none |");
  });
  expect(rows).not.toEqual([]);
  expect(unproven).toEqual([]);
});
