/** How a file is shown. Whatever has no other form is tried as text, and then its bytes decide. */
export type Form = "picture" | "audio" | "video" | "pdf" | "archive" | "markdown" | "table" | "text";

const byName: [RegExp, Form][] = [
  [/\.(jpe?g|jfif|a?png|webp|gif|avif|bmp|ico|tiff?|heic|heif|svg)$/i, "picture"],
  [/\.(mp3|flac|og[ga]|opus|m4[ab]|aac|wav|aiff?|wma|weba)$/i, "audio"],
  [/\.(mp4|m4v|mkv|mov|webm|ogv|avi)$/i, "video"],
  [/\.pdf$/i, "pdf"],
  [/\.(zip|jar|tar|tgz|tar\.gz)$/i, "archive"],
  [/\.(md|markdown)$/i, "markdown"],
  [/\.(csv|tsv)$/i, "table"],
];

export function formByName(path: string): Form {
  return byName.find(([pattern]) => pattern.test(path.trimEnd()))?.[1] ?? "text";
}
