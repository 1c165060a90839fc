import { messageOf, SalvorError } from "../../../contract/errors.ts";

const codes = { busy: 5, readOnly: 8, corrupt: 11, full: 13, cantOpen: 14, constraint: 19, denied: 23, foreign: 26 };

/** SQLite's primary result code, if the error is SQLite's. */
function resultOf(error: unknown): number | undefined {
  return error instanceof Error && "errcode" in error ? Number(error.errcode) & 0xff : undefined;
}

export function isConstraint(error: unknown): boolean {
  return resultOf(error) === codes.constraint;
}

export function explain(error: unknown): unknown {
  const said = messageOf(error);
  switch (resultOf(error)) {
    case undefined:
      return error;
    case codes.busy:
      return new SalvorError("Conflict", "The application keeps the database locked. Nothing was changed: try again.");
    case codes.corrupt:
      return new SalvorError("Unsupported", `The database is damaged (${said}). Try another restore point.`);
    case codes.foreign:
      return new SalvorError("Unsupported", "The file is not a SQLite database, or is encrypted. Choose another file.");
    case codes.full:
      return new SalvorError("InsufficientStorage", "The disk is full. Nothing was changed: free some space.");
    case codes.readOnly:
    case codes.cantOpen:
      return new SalvorError("Forbidden", `SQLite says: ${said}. Check that Salvor runs as the file's owner.`);
    case codes.denied:
      return new SalvorError("Forbidden", "The restored copy is read-only. Use a statement that only reads.");
    case codes.constraint:
      return new SalvorError("Conflict", `The live database refuses the rows (${said}). Nothing was changed.`);
    default:
      return new SalvorError("BadRequest", `SQLite says: ${said}.`);
  }
}
