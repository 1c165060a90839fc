import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "./generated-file.ts";
import { generatedFiles } from "./index.ts";

test.each(await generatedFiles())("$path is up to date", async ({ path, content }) => {
  expect(await readFile(join(projectRoot, path), "utf8"), "Run `npm run generate`.").toBe(content);
});
