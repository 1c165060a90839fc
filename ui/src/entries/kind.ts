import {
  type Icon,
  IconFile,
  IconFileCode,
  IconFileText,
  IconFileUnknown,
  IconFileZip,
  IconFolderFilled,
  IconLink,
  IconMovie,
  IconMusic,
  IconPhoto,
} from "@tabler/icons-react";
import type { EntryType } from "../../../contract/entry.ts";
import type { Lane } from "../preview/queue.ts";
import type { Tone } from "../states/tone.tsx";

interface Kind {
  icon: Icon;
  tone: Tone;
}

const browserPictureName = /\.(jpe?g|jfif|a?png|webp|gif|avif|bmp|ico|svg)$/i;
const otherPictureName = /\.(tiff?|hei[cf]|hif|dng|cr[23]|nef|nrw|arw|sr2|raf|orf|rw2|pef|srw)$/i;
export const pictureName = new RegExp(`${browserPictureName.source}|${otherPictureName.source}`, "i");
export const audioName = /\.(mp3|flac|og[ga]|opus|m4[ab]|aac|wav|aiff?|wma|weba)$/i;
export const videoName = /\.(mp4|m4v|mkv|mov|webm|ogv|avi|wmv|flv|mpe?g|m2ts|3gp)$/i;
export const officeName = /\.(doc[xm]?|dotx|xls[xm]?|ppt[xm]?|ppsx?|od[tspg]|ot[tsp]|rtf)$/i;
export const webpageName = /\.(x?html|htm)$/i;

const byName: [RegExp, Kind][] = [
  [pictureName, { icon: IconPhoto, tone: "amber" }],
  [audioName, { icon: IconMusic, tone: "green" }],
  [videoName, { icon: IconMovie, tone: "amber" }],
  [officeName, { icon: IconFileText, tone: "blue" }],
  [/\.(txt|md|pdf|csv|log)$/i, { icon: IconFileText, tone: "blue" }],
  [/\.(json|ya?ml|toml|ini|conf|cfg|xml|html?|css|js|ts|py|sh)$/i, { icon: IconFileCode, tone: "grey" }],
  [/\.(zip|tar|t?gz|bz2|xz|zst|7z|rar)$/i, { icon: IconFileZip, tone: "grey" }],
];

const byType: Record<EntryType, Kind> = {
  file: { icon: IconFile, tone: "grey" },
  folder: { icon: IconFolderFilled, tone: "blue" },
  symlink: { icon: IconLink, tone: "grey" },
  special: { icon: IconFileUnknown, tone: "grey" },
};

export const typeWords: Record<EntryType, string> = {
  file: "file",
  folder: "folder",
  symlink: "link",
  special: "special file",
};

export function isPicture(path: string, type: EntryType): boolean {
  return type === "file" && pictureName.test(path);
}

export function isVideo(path: string, type: EntryType): boolean {
  return type === "file" && videoName.test(path);
}

/** Few browsers read it, so it is not worth downloading to try. */
export function needsConverting(path: string): boolean {
  return otherPictureName.test(path);
}

/** A guess at how long the server takes over a thumbnail. */
export function laneOf(path: string, type: EntryType): Lane {
  if (isPicture(path, type)) return "photo";
  return type === "file" && [videoName, officeName, webpageName].some((name) => name.test(path)) ? "slow" : "other";
}

export function kindOf(path: string, type: EntryType): Kind {
  return (type === "file" && byName.find(([pattern]) => pattern.test(path))?.[1]) || byType[type];
}
