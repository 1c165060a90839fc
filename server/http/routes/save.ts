import { SalvorError } from "../../../contract/errors.ts";
import { Job } from "../../../contract/job.ts";
import { LocationParams, PathQuery } from "../../../contract/query.ts";
import { overUploadLimit } from "../../transfer/save.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { rawBodyOf } from "../raw-body.ts";

/** To ignore one of these would save something other than what the sender meant. */
const refusedHeaders = ["Content-Range", "Content-Encoding"];

export function saveRoutes(api: Api, { jobs, shares, audit, settings }: Services): void {
  // Whatever its type, the body is the file: it is left unread for the handler.
  api.removeAllContentTypeParsers();
  api.addContentTypeParser("*", (_request, _body, done) => done(null));

  api.put(
    "/locations/:id/content",
    {
      config: { rawBody: true, role: "editor" },
      schema: {
        tags: ["Files"],
        operationId: "saveFile",
        summary: "Write a file",
        description:
          "A job, which can be undone. Answers once the file is on disk. Honours If-Match and `If-None-Match: *`.",
        params: LocationParams,
        querystring: PathQuery,
        response: { 200: Job },
      },
    },
    async (request, reply) => {
      const { params, query, headers } = request;
      const permit = permitOf(request);
      permit.require("editor", params.id, query.path);
      const onlyNew = headers["if-none-match"] === "*";
      if (headers["if-none-match"] && !onlyNew)
        throw new SalvorError("BadRequest", "A save honours If-None-Match only with *.");
      const refused = refusedHeaders.find((header) => header.toLowerCase() in headers);
      if (refused) throw new SalvorError("BadRequest", `A save cannot honour ${refused}. Send the file without it.`);
      const maxBytes = settings.current.maxUploadBytes;
      if (Number(headers["content-length"]) > maxBytes) throw overUploadLimit();

      const signal = whileWanted(reply);
      using body = rawBodyOf(reply);
      const file = { to: params.id, path: query.path, username: permit.username, body };
      const limits = { ifMatch: headers["if-match"], onlyNew, maxBytes };
      const job = await shares.followSave(file.to, file.path, () => jobs.save({ ...file, ...limits }, signal), signal);
      audit.record(request, { action: "save", location: params.id, path: query.path, detail: `job ${job.id}` });
      return job;
    },
  );
}
