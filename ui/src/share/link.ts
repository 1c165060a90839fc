import type { Share } from "../../../contract/share.ts";

/** At the address that this browser uses, base path included: the server does not know its own. */
export function linkTo({ key }: Share): string {
  return new URL(`s/${key}`, document.baseURI).href;
}
