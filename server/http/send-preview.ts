import type { FastifyReply } from "fastify";
import type { PreviewOptions } from "../../contract/preview.ts";
import type { Preview } from "../preview/previews.ts";
import { isCached } from "./conditions.ts";
import { revalidate } from "./file-headers.ts";

export const previewTypes = { png: "image/png", jpg: "image/jpeg", gif: "image/gif", webp: "image/webp" };
/** A grid asks for hundreds of thumbnails, which would drown the audit log. A larger picture is as good as the file. */
const maxThumbnailPixels = 640;

/** `onRead` is called, with what the audit log should say, when more than a thumbnail is sent. */
export async function sendPreview(
  reply: FastifyReply,
  preview: Preview,
  { width, height, format }: PreviewOptions,
  onRead: (detail: string) => void,
): Promise<FastifyReply> {
  const picture = isCached(reply.request.headers, preview.etag) ? undefined : await preview.render();
  reply.headers({ etag: preview.etag, "cache-control": revalidate, "salvor-strategy": preview.strategy });
  if (!picture) return reply.code(304).send(null);
  if (Math.max(width, height) > maxThumbnailPixels) onRead("as a preview");
  return reply.type(previewTypes[format]).send(picture);
}
