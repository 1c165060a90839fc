import mime from "mime";
import { encodeQueryValue } from "../../contract/names.ts";

/** A browser may keep the body, but must ask each time whether it still holds, and whether the user may see it. */
export const revalidate = "private, no-cache";

const inert = "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'";
/** A browser's own player and PDF viewer do not work in a sandbox. Neither runs a file's scripts as the page. */
const playedType = /^(audio\/[\w.-]+|video\/[\w.-]+|application\/pdf)$/;
const textType = /^text\/|[/+](json|xml|yaml|toml|javascript|sql|x-sh)$/;

export function contentDisposition(how: "inline" | "attachment", fileName: string): string {
  const ascii = fileName.replace(/[^ -~]|["\\%]/gu, "_");
  return `${how}; filename="${ascii}"; filename*=UTF-8''${encodeQueryValue(fileName.toWellFormed())}`;
}

/** Pages, scripts and style sheets are plain text: a stored file must not pass for a part of the app. */
function safeTypeOf(fileName: string): string | undefined {
  const type = (fileName.includes(".") && mime.getType(fileName)) || "";
  if (type.startsWith("image/") || playedType.test(type)) return type;
  return textType.test(type) ? "text/plain; charset=utf-8" : undefined;
}

/** The Content-Security-Policy of a stored file. The sandbox stops its scripts and takes its origin. */
export function policyFor(type: string | undefined): string {
  return type && playedType.test(type) ? inert : `sandbox; ${inert}`;
}

/** How to present a stored file. An SVG keeps its type. */
export function fileHeaders(fileName: string, download: boolean): Record<string, string> {
  const type = safeTypeOf(fileName);
  return {
    "content-type": type ?? "application/octet-stream",
    "content-disposition": contentDisposition(download || !type ? "attachment" : "inline", fileName),
    "content-security-policy": policyFor(type),
  };
}
