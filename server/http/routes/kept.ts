import type { FastifyRequest } from "fastify";
import { Job } from "../../../contract/job.ts";
import { KeptPage, PutBesideRequest } from "../../../contract/kept.ts";
import { JobParams, KeptParams, KeptQuery } from "../../../contract/query.ts";
import { openArchive } from "../../archive/archive.ts";
import type { KeptFiles } from "../../transfer/kept/kept-files.ts";
import { KeptLocation } from "../../transfer/kept/kept-location.ts";
import { freePathFor } from "../../transfer/kept/put-beside.ts";
import { noSuchJob } from "../../transfer/ledger.ts";
import { asSeenBy, mayShow, roleFor } from "../../transfer/visibility.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { streamed } from "../openapi.ts";
import { sendArchive } from "../send-archive.ts";
import { sendFile } from "../send-file.ts";

const tags = ["Jobs"];

export function keptRoutes(api: Api, { jobs, audit }: Services): void {
  async function keptOf(request: FastifyRequest<{ Params: { id: string } }>): Promise<{ job: Job; files: KeptFiles }> {
    const permit = permitOf(request);
    const job = await jobs.get(request.params.id);
    if (!mayShow(permit, job)) throw noSuchJob(job.id);
    return { job, files: await jobs.kept(job, (location, path) => permit.covers(location, path)) };
  }

  api.get(
    "/jobs/:id/kept",
    {
      schema: {
        tags,
        operationId: "listKept",
        summary: "List the files that a job keeps",
        description: "A bucket keeps earlier versions itself, so a job on one lists nothing here.",
        params: JobParams,
        querystring: KeptQuery,
        response: { 200: KeptPage },
      },
    },
    async (request, reply) => (await keptOf(request)).files.page(request.query, whileWanted(reply)),
  );

  api.get(
    "/jobs/:id/kept/:entry",
    {
      schema: {
        tags,
        operationId: "downloadKept",
        summary: "Download a kept file",
        params: KeptParams,
        response: { 200: streamed("The file. Anything else comes as a tar archive.", ["*/*"]) },
      },
    },
    async (request, reply) => {
      const { job, files } = await keptOf(request);
      const { to, kept } = await files.find(request.params.entry);
      const deed = { action: "read", location: to.info.id, path: kept.path, detail: `as kept by job ${job.id}` };
      const onRead = (): void => audit.record(request, deed);
      await using source = await KeptLocation.open(to, kept);
      if (kept.type === "file") {
        await using file = await source.openFile(source.name, whileWanted(reply));
        await sendFile(reply, file, true, onRead);
      } else {
        const selection = { paths: [source.name], format: "tar" as const };
        await sendArchive(
          reply,
          await openArchive(source, selection.paths, "tar", whileWanted(reply)),
          selection,
          onRead,
        );
      }
    },
  );

  api.post(
    "/jobs/:id/put-beside",
    {
      config: { role: "restorer" },
      schema: {
        tags,
        operationId: "putKeptBeside",
        summary: "Copy a kept file back, beside the current one",
        params: JobParams,
        body: PutBesideRequest,
        response: { 202: Job },
      },
    },
    async (request, reply) => {
      const [permit, signal] = [permitOf(request), whileWanted(reply)];
      const { job, files } = await keptOf(request);
      const { to, kept } = await files.find(request.body.entry);
      const target = await freePathFor(to, kept, signal);
      permit.require(roleFor(job.kind), to.info.id, target);
      const copy = await jobs.putBeside(to.info.id, kept, target, { username: permit.username, signal });
      const detail = `job ${copy.id}, from what job ${job.id} kept of /${kept.path}`;
      audit.record(request, { action: "copy", location: to.info.id, path: target, detail });
      return reply.code(202).send(asSeenBy(permit, copy));
    },
  );
}
