import type { z } from "zod";
import { describeIssue, issuePath } from "../contract/issues.ts";
import { Stalled } from "./errors.ts";

/** Checks a part of the spec by the server's own schema, which says more than a CRD can. A pod would only crash on it. */
export function requireValid<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  field: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw invalidSpec(issuePath([field, ...(issue?.path ?? [])]), describeIssue(issue ?? {}));
}

export function invalidSpec(field: string, expected: string): Stalled {
  return new Stalled("InvalidSpec", `${field} is not valid (${expected}): correct it.`);
}
