/** Where a spreadsheet would see a formula: at the start of a cell, which in many countries a semicolon starts too. */
const formulaStart = /(?<=^|;)(?=[\s"]*[=+\-@＝＋－＠])/g;

/** Null is nothing at all, so that it differs from empty text. */
export function csvCell(text: string | null): string {
  return text === null ? "" : `"${text.replaceAll('"', '""')}"`;
}

/** A cell that a spreadsheet shows as text. */
export function spreadsheetCell(text: string | null): string {
  return csvCell(text === null ? null : text.replace(formulaStart, "'"));
}
