import { officePage } from "../office/office-page.ts";
import { type Strategy, Undrawable } from "../strategy.ts";
import { pageOf, pdfPage } from "./pdf-page.ts";

/** One page of a document, with the number of its pages. */
export const page: Strategy = async (attempt) => {
  const { source, kind, options, paint } = attempt;
  if (source.size === 0) throw new Undrawable("it is empty");
  if (kind.format === "pdf") return pdfPage(attempt, source);
  if (kind.format === "text") return pageOf(await paint("text", { source, options }), options.page);
  if (kind.category !== "document") throw new Undrawable("it is not a document");
  return officePage(attempt);
};
