import { isAbsolute, relative } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, parsePath } from "../../contract/names.ts";
import { openRoot, type Root, requireApart } from "../../server/storage/volume/root.ts";

export interface Folders extends AsyncDisposable {
  restored: Root;
  original: Root;
  /** As `pathBelow`, for either folder. */
  pathOf(typed: string): string;
  /** As `pathOf`, for the folder to restore into. It need not exist, so a whole path elsewhere has to be refused. */
  destinationOf(typed: string): string;
}

/** In a script, an empty argument is a variable that was never set. It must not stand for the whole volume. */
function requireText(typed: string): string {
  if (typed === "") throw new SalvorError("BadRequest", 'A path is empty: name an entry, or give "." for the top.');
  return typed;
}

function below(tops: string[], whole: string): string | undefined {
  return tops.map((top) => relative(top, whole)).find((path) => path.split("/")[0] !== "..");
}

/** A path as typed, made relative. Shell completion gives whole paths, so one inside any of `tops` is taken too. */
export function pathBelow(tops: string[], typed: string): string {
  return parsePath(isAbsolute(typed) ? (below(tops, typed) ?? typed) : requireText(typed));
}

export async function openFolders(from: string, to: string): Promise<Folders> {
  await using opened = new AsyncDisposableStack();
  const { root: restored } = opened.use(await openRoot(from));
  const { root: original } = opened.use(await openRoot(to));
  await requireApart(restored, original);
  const resources = opened.move();
  const tops = [from, to, restored.directory, original.directory];
  return {
    restored,
    original,
    pathOf: (typed) => pathBelow(tops, typed),
    destinationOf(typed) {
      const path = isAbsolute(typed) ? below([to, original.directory], typed) : requireText(typed);
      if (path !== undefined) return parsePath(path);
      const advice = "give --into a folder inside it, or name that folder as the original";
      throw new SalvorError("BadRequest", `"${displayName(typed)}" is outside the original: ${advice}.`);
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}
