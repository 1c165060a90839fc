/** Why a link does not work, in words for its maker. A visitor is told none of this. */
import type { Share, ShareProblem } from "../../contract/share.ts";
import type { Finding } from "./share-targets.ts";

export function problemOf(finding: Finding, type: Share["type"]): ShareProblem | null {
  switch (finding) {
    case "same":
      return null;
    case "gone":
      return {
        kind: finding,
        message: `The ${type} was deleted, moved or renamed. The link works again if the same ${type} is put back.`,
      };
    case "replaced":
      return {
        kind: finding,
        message: `A ${type} has this name, but Salvor can't tell that it is the one that was shared: it was replaced, or written anew. If it is the right one, confirm the link.`,
      };
  }
}

export const notPermitted: ShareProblem = {
  kind: "not-permitted",
  message: "Its maker may not share this at present. The link works again if an admin gives the right back.",
};

export const noLocation: ShareProblem = {
  kind: "no-location",
  message: "Its location is not served at present. The link works again if that comes back.",
};

export function unreachable(why: string): ShareProblem {
  return { kind: "unreachable", message: `${why} The link works again once it can be read.` };
}
