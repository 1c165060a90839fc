import type { ReactNode } from "react";
import { displayName, joinPath } from "../../../contract/names.ts";
import { Notice } from "../states/tone.tsx";
import type { Wish } from "./wish.ts";

/** "music/Recovered" for "/Recovered/": as the server reads it, from the top of the original. */
export function destinationOf({ original }: Wish, into: string): string | undefined {
  const names = into.split("/").filter((name) => name !== "" && name !== ".");
  return names.length > 0 ? displayName(joinPath(original.name, names.join("/"))) : undefined;
}

/** As a shell or Windows would read it. */
const wholePath = /^\s*([/~\\]|[a-z]:[\\/])/i;

/** For a path that looks as if it led out of the original. */
export function InsideOnly({ wish, into }: { wish: Wish; into: string }): ReactNode {
  if (!wholePath.test(into)) return null;
  const name = displayName(wish.original.name);
  return (
    <Notice tone="amber" title={`This stays inside ${name}.`}>
      “{displayName(into)}” means “{destinationOf(wish, into) ?? name}”. To get files anywhere else, download them.
    </Notice>
  );
}
