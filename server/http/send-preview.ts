import type { FastifyReply } from "fastify";
import type { z } from "zod";
import { type PreviewQuery, previewTypes } from "../../contract/preview.ts";
import type { Previews } from "../preview/previews.ts";
import { isCached } from "../serving/conditions.ts";
import { revalidate } from "../serving/file-headers.ts";
import type { Location } from "../storage/location.ts";
import { whileWanted } from "./departure.ts";
import { notModified, streamed } from "./openapi.ts";

/** A grid asks for hundreds of thumbnails, which would drown the audit log. A larger picture is as good as the file. */
const maxThumbnailPixels = 640;

export const previewAnswers = {
  200: streamed("The picture. The header Salvor-Strategy says how it was made.", Object.values(previewTypes)),
  304: notModified,
};

/** `onRead` is called, with what the audit log should say, when more than a thumbnail is sent. */
export async function sendPreview(
  reply: FastifyReply,
  previews: Previews,
  location: Location,
  { path, priority, ...options }: z.output<typeof PreviewQuery>,
  onRead: (detail: string) => void,
): Promise<FastifyReply> {
  const wish = { user: reply.request.capacityUser, signal: whileWanted(reply), isUrgent: () => priority === "high" };
  const { etag, strategy, category, pages, reason, type, bytes } = await previews.get(location, path, options, wish);
  reply.headers({ etag, "cache-control": revalidate, "salvor-strategy": strategy, "salvor-category": category });
  if (pages !== undefined) reply.header("salvor-pages", pages);
  if (reason !== undefined)
    reply.header("salvor-reason", reason.toWellFormed().replace(/[^ -~]|%/gu, encodeURIComponent));
  if (isCached(reply.request.headers, etag)) return reply.code(304).send(null);
  if (strategy !== "icon" && Math.max(options.width, options.height) > maxThumbnailPixels) onRead("as a preview");
  return reply.type(type).send(bytes);
}
