import type { Change, Contents } from "../../contract/change.ts";
import { baseName, isWithin, parentPath } from "../../contract/names.ts";
import type { Difference, Side } from "./finding.ts";

const audio = /\.(aac|aiff?|alac|ape|dsf|flac|m4[ab]|mp3|oga|ogg|opus|wav|wma|wv)$/i;
const picture = /\.(avif|gif|heic|jpe?g|png|tiff?|webp)$/i;
const coverPicture = /^(cover|folder|front|album)\.(avif|jpe?g|png|webp)$/i;

function describeSide(side: Side | undefined): Change["restored"] {
  if (!side) return null;
  const { type, size, modified, mode, uid, gid } = side;
  return { type, size, modified: new Date(modified).toISOString(), mode, uid, gid };
}

/** Folds a walk's differences into changes: what lies in a folder that only one side has adds to that folder's. */
export class RollUp {
  #open: { change: Change; contents: Contents } | undefined;
  /** The folders on the way to the current entry that already count as albums. */
  #albums: string[] = [];

  /** The change that this difference makes, or adds to. Differences must come in the walk's order. */
  add(difference: Difference): Change {
    const { path, type, status, restored, original } = difference;
    if (this.#open && isWithin(path, this.#open.change.path)) {
      this.#count(this.#open.contents, difference);
      return this.#open.change;
    }
    const oneSided = (restored?.type === "folder") !== (original?.type === "folder");
    const contents = oneSided ? { files: 0, folders: 0, bytes: 0, albums: 0, pictures: 0, cover: null } : null;
    const change = { path, type, status, restored: describeSide(restored), original: describeSide(original), contents };
    this.#open = contents ? { change, contents } : undefined;
    return change;
  }

  #count(contents: Contents, { path, type, restored, original }: Difference): void {
    if (type === "folder") {
      contents.folders++;
      return;
    }
    contents.files++;
    contents.bytes += (restored ?? original)?.size ?? 0;
    if (type !== "file") return;
    if (audio.test(path)) {
      const folder = parentPath(path);
      this.#albums = this.#albums.filter((album) => isWithin(folder, album));
      if (this.#albums.at(-1) === folder) return;
      this.#albums.push(folder);
      contents.albums++;
    } else if (picture.test(path)) {
      contents.pictures++;
      const isCover = (candidate: string): boolean => coverPicture.test(baseName(candidate));
      if (contents.cover === null || (isCover(path) && !isCover(contents.cover))) contents.cover = path;
    }
  }
}
