import type { Condition, RowStatus } from "../../../contract/records.ts";
import type { Tone } from "../states/tone.tsx";

export const statusWords: Record<RowStatus, [Tone, string]> = {
  missing: ["red", "Missing"],
  changed: ["amber", "Changed"],
  added: ["blue", "Added"],
  same: ["grey", "Same"],
};

export const operatorWords: [Condition["operator"], string][] = [
  ["contains", "contains"],
  ["=", "is"],
  ["!=", "is not"],
  ["<", "is less than"],
  ["<=", "is at most"],
  [">", "is more than"],
  [">=", "is at least"],
  ["null", "is NULL"],
  ["not-null", "is not NULL"],
];

export function takesValue(operator: Condition["operator"]): boolean {
  return operator !== "null" && operator !== "not-null";
}

/** "name contains “road”". */
export function conditionWords({ column, operator, value }: Condition): string {
  const verb = operatorWords.find(([known]) => known === operator)?.[1];
  return takesValue(operator) ? `${column} ${verb} “${value}”` : `${column} ${verb}`;
}

/** Without its schema where that is the engine's default one. */
export function tableWords({ schema, table }: { schema: string; table: string }): string {
  return schema === "main" || schema === "public" ? table : `${schema}.${table}`;
}
