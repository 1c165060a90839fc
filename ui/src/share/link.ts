import type { Share } from "../../../contract/share.ts";

/** The key of the query that says what a link shares, or that it is locked or gone. */
export const linkKey = ["link"];

/** At the address that this browser uses, base path included: the server does not know its own. */
export function linkTo({ key }: Share): string {
  return new URL(`s/${key}`, document.baseURI).href;
}
