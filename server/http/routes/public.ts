/** The side of a share link that its visitors see. Every path here starts at what was shared. */
import type { FastifyReply, FastifyRequest } from "fastify";
import { SalvorError } from "../../../contract/errors.ts";
import { joinPath } from "../../../contract/names.ts";
import { PreviewQuery } from "../../../contract/preview.ts";
import { ContentQuery, EntriesQuery } from "../../../contract/query.ts";
import { PublicArchiveQuery, PublicPage, PublicShare, ShareParams, UnlockRequest } from "../../../contract/share.ts";
import { sessionSeconds } from "../../access/sessions.ts";
import type { OpenShare } from "../../access/shares.ts";
import { openArchive } from "../../archive/archive.ts";
import type { Api, Services } from "../api.ts";
import { limitGuesses } from "../attempts.ts";
import { cookieName, cookieOptions, cutOffWhen } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { noContent, notModified, streamed } from "../openapi.ts";
import { archiveTypes, sendArchive } from "../send-archive.ts";
import { sendFile } from "../send-file.ts";
import { previewAnswers, sendPreview } from "../send-preview.ts";

const config = { open: true };
const shared = { tags: ["Shared links"], params: ShareParams };
const passCookie = "salvor_share";

export function publicRoutes(api: Api, { shares, previews, audit, basePath }: Services): void {
  const guess = limitGuesses(api);
  api.addHook("onRequest", async (_request, reply) => {
    reply.header("x-robots-tag", "noindex");
  });

  async function enter(key: string, reply: FastifyReply): Promise<OpenShare> {
    const link = shares.open(key);
    if (!link.admits(reply.request.cookies[cookieName(reply.request, passCookie)])) {
      throw new SalvorError("Unauthorized", "This link needs a password. Ask whoever sent it.");
    }
    cutOffWhen(link.ended, reply);
    await link.location.requireSame(whileWanted(reply));
    return link;
  }

  function recordRead(request: FastifyRequest, { share }: OpenShare, inside: string, how?: string): void {
    const path = joinPath(share.path, inside);
    const detail = `link ${share.id} of ${share.username}${how ? `, ${how}` : ""}`;
    audit.record(request, { action: "read", location: share.location, path, detail });
  }

  api.get(
    "/public/:key",
    {
      config,
      schema: {
        ...shared,
        operationId: "describeShare",
        summary: "Say what a link shares",
        description:
          "401 if it needs a password. 404 if it has expired or was revoked, or what was shared is not there.",
        response: { 200: PublicShare },
      },
    },
    async ({ params }, reply) => {
      const { share, location } = await enter(params.key, reply);
      const { size } = await location.stat("", whileWanted(reply));
      return { name: location.info.name, type: share.type, size, expires: share.expires };
    },
  );

  api.post(
    "/public/:key/unlock",
    {
      config,
      bodyLimit: 16_384,
      schema: {
        ...shared,
        operationId: "unlockShare",
        summary: "Give a link's password",
        description: "Sets a cookie that opens this link for 8 hours.",
        body: UnlockRequest,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const link = shares.open(request.params.key);
      const { id, key, location, path } = link.share;
      const pass = await guess(reply, { share: id }, () => link.unlock(request.body.password));
      if (pass === undefined) {
        audit.record(request, { action: "sign-in-failed", location, path, detail: `link ${id}` });
        throw new SalvorError("Unauthorized", "The password is wrong. Check it and try again.");
      }
      const options = { ...cookieOptions(request, `${basePath}/api/v1/public/${key}`), maxAge: sessionSeconds };
      return reply.setCookie(cookieName(request, passCookie), pass, options).code(204).send(null);
    },
  );

  api.get(
    "/public/:key/entries",
    {
      config,
      schema: {
        ...shared,
        operationId: "listSharedEntries",
        summary: "List a shared folder",
        querystring: EntriesQuery,
        response: { 200: PublicPage },
      },
    },
    async ({ params, query: { path, ...page } }, reply) => {
      const { location } = await enter(params.key, reply);
      return PublicPage.parse(await location.list(path, page, whileWanted(reply)));
    },
  );

  const reads = [
    { method: "GET", operationId: "readSharedFile", summary: "Read a shared file" },
    { method: "HEAD", operationId: "checkSharedFile", summary: "Get a shared file's size and ETag" },
  ];
  for (const { method, ...operation } of reads) {
    api.route({
      method,
      url: "/public/:key/content",
      config,
      schema: {
        ...shared,
        ...operation,
        description: "For a link to one file, leave `path` out.",
        querystring: ContentQuery,
        response: {
          200: streamed("The file.", ["*/*"]),
          206: streamed("The range that was asked for.", ["*/*"]),
          304: notModified,
        },
      },
      async handler(request, reply) {
        const { path, download } = request.query;
        const link = await enter(request.params.key, reply);
        await using file = await link.location.openFile(path, whileWanted(reply));
        await sendFile(reply, file, download, () => recordRead(request, link, path));
      },
    });
  }

  api.get(
    "/public/:key/preview",
    {
      config,
      schema: {
        ...shared,
        operationId: "getSharedPreview",
        summary: "Get a small picture of a shared file or folder",
        querystring: PreviewQuery,
        response: previewAnswers,
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      const link = await enter(params.key, reply);
      return sendPreview(reply, previews, link.location, query, (how) => recordRead(request, link, query.path, how));
    },
  );

  api.get(
    "/public/:key/archive",
    {
      config,
      schema: {
        ...shared,
        operationId: "downloadSharedArchive",
        summary: "Download a shared folder, or a part of it, as one archive",
        querystring: PublicArchiveQuery,
        response: { 200: streamed("The archive.", Object.values(archiveTypes)) },
      },
    },
    async (request, reply) => {
      const { path: paths, format } = request.query;
      const link = await enter(request.params.key, reply);
      if (link.share.type === "file") {
        throw new SalvorError("BadRequest", "This link shares one file. Download it from content instead.");
      }
      const archive = await openArchive(link.location, paths, format, whileWanted(reply));
      await sendArchive(reply, archive, { paths, format }, (path, how) => recordRead(request, link, path, how));
    },
  );
}
