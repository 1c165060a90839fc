import { hash } from "node:crypto";

/** 16 hex digits that stand for a JSON value. */
export function digest(value: unknown): string {
  return hash("sha256", JSON.stringify(value)).slice(0, 16);
}
