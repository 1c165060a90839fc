import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "./generate/generated-file.ts";

const pages = globSync(["README.md", "CONTRIBUTING.md", "docs/**/*.md", "e2e/**/README.md"], { cwd: projectRoot });

function proseOf(file: string): string {
  return readFileSync(file, "utf8").replace(/^ *(`{3,})[\s\S]*?^ *\1$/gm, "");
}

/** As GitHub makes them from headings: a repeated one gets -1, -2 and so on. */
function anchorsOf(file: string): string[] {
  const slugs = [...proseOf(file).matchAll(/^#+ (.+)$/gm)].map(([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/\]\([^)]*\)|[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function relativeLinksOf(page: string): { link: string; file: string; anchor: string | undefined }[] {
  const from = join(projectRoot, page);
  const text = proseOf(from).replace(/`[^`\n]*`/g, "");
  return [...text.matchAll(/\]\((?![a-z]+:)([^)\s]+)/g)].map(([, link = ""]) => {
    const [path, anchor] = link.split("#");
    return { link, anchor, file: path ? resolve(dirname(from), decodeURI(path)) : from };
  });
}

test.each(pages)("every relative link in %s leads to a file, and to a heading if it names one", (page) => {
  const broken = relativeLinksOf(page).filter(
    ({ file, anchor }) => !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test("every page under docs/ is linked from another", () => {
  const linked = new Set(
    pages.flatMap((page) => relativeLinksOf(page).flatMap(({ file }) => (file.endsWith(page) ? [] : [file]))),
  );
  expect(pages.filter((page) => page.startsWith("docs/") && !linked.has(join(projectRoot, page)))).toEqual([]);
});
