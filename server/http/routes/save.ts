import { PassThrough } from "node:stream";
import { SalvorError } from "../../../contract/errors.ts";
import { Job } from "../../../contract/job.ts";
import { LocationParams, PathQuery } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";

/** To ignore one of these would save something other than what the sender meant. */
const refusedHeaders = ["Content-Range", "Content-Encoding", "If-None-Match"];

export function saveRoutes(api: Api, { jobs }: Services): void {
  // Whatever its type, the body is the file: it is left unread for the handler.
  api.removeAllContentTypeParsers();
  api.addContentTypeParser("*", (_request, _body, done) => done(null));

  api.put(
    "/locations/:id/content",
    {
      config: { rawBody: true },
      schema: {
        tags: ["Files"],
        operationId: "saveFile",
        summary: "Write a file",
        description: "A job, which can be undone. Answers once the file is on disk. Honours If-Match.",
        params: LocationParams,
        querystring: PathQuery,
        response: { 200: Job },
      },
    },
    async ({ params, query, headers, raw }, reply) => {
      const refused = refusedHeaders.find((header) => header.toLowerCase() in headers);
      if (refused) throw new SalvorError("BadRequest", `A save cannot honour ${refused}. Send the file without it.`);

      // A save that fails destroys its body. Were that the request itself, the error could not be answered.
      const signal = whileWanted(reply);
      const body = raw.pipe(new PassThrough({ signal }).on("error", () => raw.unpipe()));
      try {
        return await jobs.save({ to: params.id, path: query.path, body, ifMatch: headers["if-match"] }, signal);
      } finally {
        raw.unpipe().resume();
      }
    },
  );
}
