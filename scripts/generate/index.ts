/** `npm run generate` writes every file that is derived from the source. A test fails when one is stale. */
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { chartValues } from "./chart-values.ts";
import { crdFiles } from "./crd.ts";
import { type GeneratedFile, type Generator, projectRoot } from "./generated-file.ts";
import { installFiles } from "./install.ts";
import { operatorPages } from "./operator-pages.ts";
import { resourcePage } from "./resource-page.ts";
import { serverPages } from "./server-pages.ts";

const generators: Generator[] = [crdFiles, chartValues, installFiles, operatorPages, resourcePage, serverPages];

export async function generatedFiles(): Promise<GeneratedFile[]> {
  return (await Promise.all(generators.map((generate) => generate()))).flat();
}

if (import.meta.main) {
  for (const { path, content } of await generatedFiles()) {
    const target = join(projectRoot, path);
    await mkdir(dirname(target), { recursive: true });
    await writeFile(target, content);
  }
}
