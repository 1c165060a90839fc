import { isAbsolute, relative } from "node:path";
import { parsePath } from "../../contract/names.ts";
import { openRoot, type Root, requireApart } from "../../server/storage/volume/root.ts";

export interface Folders extends AsyncDisposable {
  restored: Root;
  original: Root;
  /** A path as typed, made relative. Shell completion gives whole paths, so one inside either folder is taken too. */
  pathOf(typed: string): string;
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
    pathOf(typed) {
      const inside = isAbsolute(typed) ? tops.map((top) => relative(top, typed)) : [];
      return parsePath(inside.find((path) => path.split("/")[0] !== "..") ?? typed);
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}
