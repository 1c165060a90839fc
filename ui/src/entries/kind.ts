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
import type { Tone } from "../states/tone.tsx";

interface Kind {
  icon: Icon;
  tone: Tone;
}

const pictureName = /\.(jpe?g|png|webp|gif|avif|tiff?|heic|heif|svg)$/i;

const byName: [RegExp, Kind][] = [
  [pictureName, { icon: IconPhoto, tone: "amber" }],
  [/\.(mp3|flac|ogg|opus|m4a|aac|wav|aiff?|wma)$/i, { icon: IconMusic, tone: "green" }],
  [/\.(mp4|mkv|mov|webm|avi|m4v)$/i, { icon: IconMovie, tone: "amber" }],
  [/\.(txt|md|pdf|docx?|odt|rtf|csv|xlsx?|ods|log)$/i, { icon: IconFileText, tone: "blue" }],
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

export function kindOf(path: string, type: EntryType): Kind {
  return (type === "file" && byName.find(([pattern]) => pattern.test(path))?.[1]) || byType[type];
}
