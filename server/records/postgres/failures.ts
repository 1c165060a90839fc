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
  [/^25P03/, "Unavailable", "Salvor was suspended, or the restored copy did not answer. Try again."],
  [/^(55P03|40)/, "Conflict", "Another transaction is in the way. Try again."],
  [/^23/, "Conflict", ""],
  [/^53100/, "InsufficientStorage", "Its disk is full: make room on its volume."],
  [/^53200/, "Unavailable", "It has run out of memory, or of room for locks. Try again, or select fewer rows."],
  [/^53300/, "Unavailable", "It has no connection free. Try again, or raise its limit on connections."],
  [/^53400/, "InsufficientStorage", "Raise that limit for the role, or select fewer rows."],
  [/^(08|53|57P|58)/, "Unavailable", "Try again in a moment."],
  [/^XX/, "Internal", "See the server's log."],
];

/** PgBouncer gives all its own errors one SQLSTATE, and does not translate them. */
const poolerMessages: [RegExp, ErrorKind, string][] = [
  [
    /statement pooling mode/,
    "Unsupported",
    "Salvor works only in transactions. Give the address of the server itself, or of a pool in transaction or session mode.",
  ],
  [
    /^unsupported .*startup parameter/,
    "BadRequest",
    "Its pooler refuses that. Take it out of the URL and PGOPTIONS, and give the role the setting with ALTER ROLE.",
  ],
  [
    /^(no more connections allowed|client connections exceeded|query_wait_timeout)/,
    "Unavailable",
    "Its pooler has no connection free. Try again, or raise that limit.",
  ],
  [
    /^(query|idle transaction|transaction) timeout/,
    "Unavailable",
    "Its pooler ended the transaction. Raise that limit, or give the address of the server itself.",
  ],
  [/^no such database/, "NotFound", "Check the name of the database."],
  [/authentication failed/, "Unavailable", "Check the user and the password of the connection."],
];

export const subjectOf = (side: Side): string => (side === "live" ? "The live database" : "The restored copy");

/** An error of the driver as one for the user. Its `cause` is the original, which has the SQLSTATE as `code`. */
export function explain(error: unknown, side: Side): SalvorError {
  if (error instanceof SalvorError) return error;
  const subject = subjectOf(side);
  if (error instanceof pg.DatabaseError) {
    const { code = "", message } = error;
    const ofPooler = code === "08P01" ? poolerMessages.find(([text]) => text.test(message)) : undefined;
    const [, kind = "BadRequest", next] = ofPooler ?? states.find(([state]) => state.test(code)) ?? [];
    const sentences = [`${subject} answered: ${error.message}.`, error.detail, next || error.hint];
    return new SalvorError(kind, sentences.filter(Boolean).join(" "), { cause: error });
  }
  if (/^E[MN]FILE$/.test(codeOf(error) ?? "")) {
    const cause = `${subject} cannot be reached, because Salvor has too many files open`;
    return new SalvorError("Unavailable", `${cause}. Try again, or raise its limit (ulimit -n).`, { cause: error });
  }
  const next =
    side === "restored" && /^(ENOENT|ECONNREFUSED)$/.test(codeOf(error) ?? "")
      ? "It may still be starting. Try again in a moment."
      : "Check that it is running and that its address is right.";
  const cause = messageOf(error) || codeOf(error);
  return new SalvorError("Unavailable", `${subject} cannot be reached (${cause}). ${next}`, { cause: error });
}
