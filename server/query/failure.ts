import { type ErrorKind, SalvorError } from "../../contract/errors.ts";
import { formatBytes } from "../../contract/units.ts";

const kinds = {
  syntax: "BadRequest",
  statement: "BadRequest",
  meaning: "BadRequest",
  cast: "BadRequest",
  content: "BadRequest",
  compression: "BadRequest",
  confined: "Forbidden",
  row: "TooLarge",
  limit: "TooLarge",
} satisfies Record<string, ErrorKind>;

export type Reason = keyof typeof kinds;

/** Its reason is finer than its kind, since S3 has a code for each. */
export class QueryError extends SalvorError {
  readonly reason: Reason;

  constructor(reason: Reason, message: string) {
    super(kinds[reason], message);
    this.reason = reason;
  }
}

export function outOfMemory(bytes: number): QueryError {
  return new QueryError(
    "limit",
    `The query needs more than ${formatBytes(bytes)} of memory. Sort or group fewer rows.`,
  );
}
