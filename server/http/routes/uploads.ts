import { PassThrough } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import { Effects, Job } from "../../../contract/job.ts";
import { displayName, joinPath } from "../../../contract/names.ts";
import { LocationParams } from "../../../contract/query.ts";
import { FinishRequest, UploadList, UploadParams, UploadPlan, UploadPlanRequest } from "../../../contract/upload.ts";
import { deedsOf } from "../../access/job-deeds.ts";
import type { Location } from "../../storage/location.ts";
import { conflictsOf } from "../../uploads/conflicts.ts";
import type { Shelf } from "../../uploads/shelf.ts";
import { answerTus, MemoryLocker } from "../../uploads/tus.ts";
import { Uploads } from "../../uploads/uploads.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf, permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { noContent } from "../openapi.ts";

const chunkType = "application/offset+octet-stream";
const tags = ["Uploads"];
const config = { role: "editor" } as const;

function destination(request: FastifyRequest, id: string): Location {
  const location = locationsOf(request).get(id);
  if (location.info.writable) return location;
  throw new SalvorError("Forbidden", `${displayName(location.info.name)} is read-only. Upload to another location.`);
}

export function uploadRoutes(api: Api, { jobs, shares, settings, audit, logger, basePath }: Services): void {
  const locker = new MemoryLocker();
  const uploads = new Uploads(
    (location) => jobs.spool(location),
    (error) => logger.warn({ err: error }, "old uploads could not be removed"),
  );
  api.addHook("onClose", async () => uploads[Symbol.dispose]());
  api.addContentTypeParser(chunkType, (_request, _body, done) => done(null));

  const shelfOf = (request: FastifyRequest, id: string): Promise<Shelf> =>
    uploads.shelf(destination(request, id).info.id, permitOf(request).username);

  const speakTus = async (request: FastifyRequest, reply: FastifyReply, id: string, upload = ""): Promise<void> => {
    const { method, raw } = request;
    reply.header("tus-resumable", "1.0.0");
    // A write that fails destroys its body. Were that the request itself, the error could not be answered.
    const body = raw.pipe(new PassThrough({ signal: whileWanted(reply) }).on("error", () => raw.unpipe()));
    try {
      const endpoint = `${basePath}/api/v1/locations/${encodeURIComponent(id)}/uploads`;
      const headers = Object.entries(request.headers)
        .filter(([name]) => /^(upload-|tus-|content-(type|length)$)/.test(name))
        .map(([name, value]): [string, string] => [name, String(value)]);
      const init = { method, headers, body: method === "HEAD" ? null : body, duplex: "half" } as const;
      const terms = {
        shelf: await shelfOf(request, id),
        endpoint,
        maxBytes: settings.current.maxUploadBytes,
        requirePath: (path: string) => permitOf(request).require("editor", id, path),
      };
      const answer = await answerTus(new Request(`http://localhost${endpoint}/${upload}`, init), terms, locker);
      for (const [name, value] of answer.headers) if (/^(upload-|location$)/.test(name)) reply.header(name, value);
      reply.code(answer.status);
    } finally {
      raw.unpipe().resume();
    }
    await reply.send();
  };

  api.post(
    "/locations/:id/uploads/plan",
    {
      config,
      schema: {
        tags,
        operationId: "planUpload",
        summary: "Check an upload for conflicts, before sending it",
        params: LocationParams,
        body: UploadPlanRequest,
        response: { 200: UploadPlan },
      },
    },
    async (request, reply) => {
      const { params, body } = request;
      const location = destination(request, params.id);
      for (const path of body.paths) permitOf(request).require("editor", params.id, joinPath(body.into, path));
      const signal = whileWanted(reply);
      const [{ conflicts, blocked }, { canUndo, usedBytes, totalBytes }] = await Promise.all([
        conflictsOf(location, body.into, body.paths, signal),
        location.health(signal),
      ]);
      const freeBytes = usedBytes === null || totalBytes === null ? null : Math.max(totalBytes - usedBytes, 0);
      const without = (paths: string[], others: Set<string>): string[] =>
        paths.filter((path) => !others.has(path)).map((path) => joinPath(body.into, path));
      const paths = { free: without(body.paths, new Set(conflicts)), taken: without(conflicts, new Set(blocked)) };
      const plan = await jobs.planUpload({ to: params.id, onConflict: body.onConflict, ...paths }, signal);
      const limits = { freeBytes, maxBytes: settings.current.maxUploadBytes };
      return { ...Effects.parse(plan), conflicts, blocked, undoable: canUndo === true, ...limits };
    },
  );

  api.post(
    "/locations/:id/uploads",
    {
      config: { ...config, rawBody: true },
      schema: {
        tags,
        operationId: "createUpload",
        summary: "Begin an upload (tus 1.0.0)",
        description: "Upload-Metadata holds `path`, and may hold `into` and `modified`. Paths are percent-encoded.",
        params: LocationParams,
        response: { 201: z.undefined().describe("The Location header names the upload.") },
      },
    },
    (request, reply) => speakTus(request, reply, request.params.id),
  );

  const steps = [
    { method: "HEAD", operationId: "getUploadOffset", summary: "Ask how much of an upload has arrived (tus)" },
    { method: "PATCH", operationId: "continueUpload", summary: "Send the next chunk of an upload (tus)" },
    { method: "DELETE", operationId: "cancelUpload", summary: "Discard an upload (tus)" },
  ] as const;
  for (const { method, ...about } of steps) {
    api.route({
      method,
      url: "/locations/:id/uploads/:upload",
      config: { ...config, rawBody: method === "PATCH" },
      schema: { tags, ...about, params: UploadParams, response: { [method === "HEAD" ? 200 : 204]: noContent } },
      handler: (request, reply) => speakTus(request, reply, request.params.id, request.params.upload),
    });
  }

  api.get(
    "/locations/:id/uploads",
    {
      config,
      schema: {
        tags,
        operationId: "listUploads",
        summary: "List your own unfinished uploads",
        params: LocationParams,
        response: { 200: UploadList },
      },
    },
    async (request) => ({ uploads: await (await shelfOf(request, request.params.id)).list() }),
  );

  api.post(
    "/locations/:id/uploads/finish",
    {
      config,
      schema: {
        tags,
        operationId: "finishUploads",
        summary: "Put whole uploads in their place, as one job",
        params: LocationParams,
        body: FinishRequest,
        response: { 200: Job },
      },
    },
    async (request, reply) => {
      const { uploads: ids, folders, onConflict } = request.body;
      const to = request.params.id;
      const permit = permitOf(request);
      const job = await (await shelfOf(request, to)).handOver(ids, async (files) => {
        // The user's limits may have narrowed since the uploads began.
        for (const path of [...files.map((file) => file.path), ...folders]) permit.require("editor", to, path);
        const { username } = permit;
        const origin = { spooled: true } as const;
        const signal = whileWanted(reply);
        return jobs.receive({ kind: "save", to, username, onConflict, files, folders, origin }, { signal });
      });
      for (const deed of deedsOf("upload", job)) audit.record(request, deed);
      return job;
    },
  );

  api.post(
    "/locations/:id/uploads/:upload/save",
    {
      config,
      schema: {
        tags,
        operationId: "saveUpload",
        summary: "Write a file from a whole upload",
        description: "Does what `PUT content` does, for a file that is over a proxy's body limit. Honours If-Match.",
        params: UploadParams,
        response: { 200: Job },
      },
    },
    async (request, reply) => {
      const { id: to, upload } = request.params;
      const permit = permitOf(request);
      const limits = { ifMatch: request.headers["if-match"], maxBytes: settings.current.maxUploadBytes };
      return (await shelfOf(request, to)).readOut(upload, async (path, body) => {
        permit.require("editor", to, path);
        const signal = whileWanted(reply);
        const file = { to, path, username: permit.username, body, ...limits };
        const job = await shares.followSave(to, path, () => jobs.save(file, signal), signal);
        audit.record(request, { action: "save", location: to, path, detail: `job ${job.id}` });
        return job;
      });
    },
  );
}
