import pg from "pg";
import { codeOf, type ErrorKind, messageOf, SalvorError } from "../../../contract/errors.ts";

export type Side = "restored" | "live";

/** By SQLSTATE, or its start. The first match counts. */
const states: [RegExp, ErrorKind, string][] = [
  [/^57P03/, "Unavailable", "It is still starting or replaying its log. Try again in a moment."],
  // Not Unauthorized, which would sign the user out of Salvor.
  [/^28/, "Unavailable", "Check the user and the password of the connection."],
  [/^3D000/, "NotFound", "Check the name of the database."],
  [/^(42501|25006)/, "Forbidden", ""],
  [/^(55P03|40)/, "Conflict", "Another transaction is in the way. Try again."],
  [/^23/, "Conflict", ""],
  [/^53100/, "InsufficientStorage", "Make room on its volume."],
  [/^(08|53|57P|58)/, "Unavailable", "Try again in a moment."],
  [/^XX/, "Internal", "See the server's log."],
];

/** An error of the driver as one for the user. Its `cause` is the original, which has the SQLSTATE as `code`. */
export function explain(error: unknown, side: Side): SalvorError {
  if (error instanceof SalvorError) return error;
  const subject = side === "live" ? "The live database" : "The restored copy";
  if (error instanceof pg.DatabaseError) {
    const [, kind = "BadRequest", next] = states.find(([state]) => state.test(error.code ?? "")) ?? [];
    const sentences = [`${subject} answered: ${error.message}.`, error.detail, next || error.hint];
    return new SalvorError(kind, sentences.filter(Boolean).join(" "), { cause: error });
  }
  const next =
    side === "restored" && /^(ENOENT|ECONNREFUSED)$/.test(codeOf(error) ?? "")
      ? "It may still be starting. Try again in a moment."
      : "Check that it is running and that its address is right.";
  const cause = messageOf(error) || codeOf(error);
  return new SalvorError("Unavailable", `${subject} cannot be reached (${cause}). ${next}`, { cause: error });
}
