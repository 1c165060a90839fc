import { joinPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { hasImageName } from "./formats.ts";

const maxFolders = 8;
const maxEntries = 1000;
const coverName = /^(cover|folder|front|album|poster|artist)\.\w+$/i;

/**
 * The path of a picture that can stand for a folder: its cover, its first picture, or that of a folder inside.
 * The search is bounded, since a grid asks for every folder that it shows.
 */
export async function findCover(location: Location, top: string, signal: AbortSignal): Promise<string | undefined> {
  const folders = [top];
  for (const folder of folders) {
    const page = await location.list(folder, { limit: maxEntries }, signal).catch((error: unknown) => {
      if (folder === top || signal.aborted) throw error;
    });
    const visible = page?.entries.filter(({ name }) => !name.startsWith(".")) ?? [];
    const pictures = visible.filter(({ type, name, size }) => type === "file" && size > 0 && hasImageName(name));
    const cover = pictures.find(({ name }) => coverName.test(name)) ?? pictures[0];
    if (cover) return joinPath(folder, cover.name);
    const inside = visible.filter(({ type }) => type === "folder").map(({ name }) => joinPath(folder, name));
    // Half of what is left, so that some of the search goes deeper.
    folders.push(...inside.slice(0, Math.ceil((maxFolders - folders.length) / 2)));
  }
  return undefined;
}
