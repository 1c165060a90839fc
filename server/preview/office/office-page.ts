/** A page of an office file: through LibreOffice, or else the thumbnail that was saved with it. */
import { requireAtMost, type Source } from "../source.ts";
import { pdfPage } from "../strategies/pdf-page.ts";
import { type Attempt, type Drawing, Undrawable } from "../strategy.ts";
import { requireTool } from "../tools.ts";
import { convertToPdf, maxOfficeBytes } from "./libreoffice.ts";

async function pdfOf(attempt: Attempt): Promise<Source> {
  const { source, kind } = attempt;
  // What cannot work does not wait for the lane.
  requireTool("libreoffice");
  requireAtMost(source, maxOfficeBytes);
  // Whatever its settings, LibreOffice 7.4 loads the linked pictures of slides, sheets and RTF.
  const { landlockVersion } = await import("../sandbox/confine.ts");
  if (landlockVersion() === 0) throw new Undrawable("LibreOffice is not safe on a kernel without Landlock");
  return attempt.derived("pdf", (pdf, signal) =>
    attempt.inLane("office", () => convertToPdf({ source, format: kind.format, pdf, signal })),
  );
}

/** Encryption is looked for only now, since LibreOffice opens workbooks that have Excel's default password. */
async function withoutLibreOffice({ source, options, paint }: Attempt, reason: Undrawable): Promise<Drawing> {
  const { isEncrypted, thumbnail } = await paint("office", { source, options });
  if (isEncrypted) throw new Undrawable("it is encrypted");
  if (thumbnail && options.page === 1) return thumbnail;
  throw reason;
}

export async function officePage(attempt: Attempt): Promise<Drawing> {
  if (attempt.source.size === 0) throw new Undrawable("it is empty");
  let pdf: Source;
  try {
    pdf = await pdfOf(attempt);
  } catch (error) {
    if (error instanceof Undrawable) return withoutLibreOffice(attempt, error);
    throw error;
  }
  return pdfPage(attempt, pdf);
}
