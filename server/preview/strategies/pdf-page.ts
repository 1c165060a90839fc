import { SalvorError } from "../../../contract/errors.ts";
import type { Source } from "../source.ts";
import { type Attempt, type Drawing, Undrawable } from "../strategy.ts";

/** A painter's answer for a document, which has no drawing if `page` lies past the end. */
export function pageOf({ pages, drawing }: { pages: number; drawing?: Drawing }, page: number): Drawing {
  if (drawing) return { ...drawing, pages };
  const count = pages === 1 ? "1 page" : `${pages} pages`;
  throw new SalvorError(
    "BadRequest",
    `The parameter "page" is not valid: the document has ${count}, so there is no page ${page}.`,
  );
}

/** The page that the attempt asks for, of this PDF. */
export async function pdfPage({ options, paint }: Attempt, source: Source): Promise<Drawing> {
  if (source.size === 0) throw new Undrawable("it is empty");
  return pageOf(await paint("pdf", { source, options }), options.page);
}
