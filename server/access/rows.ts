/** How values are kept in the state database. */
import { z } from "zod";
import { nameFromBytes } from "../../contract/names.ts";

export const StoredTime = z.number().transform((milliseconds) => new Date(milliseconds).toISOString());
export const StoredFlag = z.number().transform(Boolean);
/** A BLOB, since TEXT would lose the bytes of a name that are not UTF-8. */
export const StoredPath = z.instanceof(Uint8Array).transform((bytes) => nameFromBytes(bytes));

export function millisecondsOf(time: string | null): number | null {
  return time === null ? null : Date.parse(time);
}
