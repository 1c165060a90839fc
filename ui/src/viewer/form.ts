import { audioName, officeName, pictureName, videoName, webpageName } from "../entries/kind.ts";

/** How a file is shown. Whatever has no other form is tried as text, and then its bytes decide. */
export type Form =
  "picture" | "audio" | "video" | "pdf" | "office" | "webpage" | "archive" | "markdown" | "table" | "text";

const byName: [RegExp, Form][] = [
  [pictureName, "picture"],
  [audioName, "audio"],
  [videoName, "video"],
  [officeName, "office"],
  [webpageName, "webpage"],
  [/\.pdf$/i, "pdf"],
  [/\.(zip|jar|tar|tgz|tar\.gz)$/i, "archive"],
  [/\.(md|markdown)$/i, "markdown"],
  [/\.(csv|tsv)$/i, "table"],
];

export function formByName(path: string): Form {
  return byName.find(([pattern]) => pattern.test(path.trimEnd()))?.[1] ?? "text";
}
