import type { Entry } from "../../contract/entry.ts";
import { joinPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { extensionOf, kindByExtension } from "./kind.ts";

const maxTiles = 4;
const maxFolders = 10;
const maxEntries = 1000;
const coverName = /^(cover|folder|front|album|poster|artist)\.\w+$/i;

export interface Faces {
  /** The one file that stands for the folder, if there is such a one. */
  cover: string | undefined;
  /** Up to four files for a mosaic. */
  tiles: string[];
}

function facesAmong(folder: string, entries: Entry[]): Faces {
  const files = entries.filter(({ type, size }) => type === "file" && size > 0);
  const ofCategory = (wanted: string): string[] =>
    files.map(({ name }) => name).filter((name) => kindByExtension(extensionOf(name)).category === wanted);
  const pictures = ofCategory("image");
  const tiles = [...pictures, ...ofCategory("video")].slice(0, maxTiles);
  // The songs of an album share one cover.
  if (tiles.length === 0) tiles.push(...ofCategory("audio").slice(0, 1));
  const cover = pictures.find((name) => coverName.test(name));
  return { cover: cover && joinPath(folder, cover), tiles: tiles.map((name) => joinPath(folder, name)) };
}

/**
 * The files that can stand for a folder: its own, or else one from each of the first folders inside. They are chosen
 * by name, and the search is bounded, since a grid asks for every folder that it shows.
 */
export async function findFaces(location: Location, top: string, signal: AbortSignal): Promise<Faces> {
  let left = maxFolders;
  async function look(folder: string, wanted: number): Promise<Faces> {
    left--;
    const page = await location.list(folder, { limit: maxEntries, hidden: false }, signal).catch((error: unknown) => {
      if (folder === top || signal.aborted) throw error;
    });
    const entries = page?.entries ?? [];
    const own = facesAmong(folder, entries);
    if (own.tiles.length > 0) return own;
    const tiles: string[] = [];
    for (const { name } of entries.filter(({ type }) => type === "folder")) {
      if (left <= 0 || tiles.length === wanted) break;
      const inner = await look(joinPath(folder, name), 1);
      tiles.push(...(inner.cover ? [inner.cover] : inner.tiles.slice(0, 1)));
    }
    return { cover: undefined, tiles };
  }
  const { cover, tiles } = await look(top, maxTiles);
  return { cover: cover ?? (tiles.length === 1 ? tiles[0] : undefined), tiles };
}
