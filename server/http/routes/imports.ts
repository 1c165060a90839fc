import { SalvorError } from "../../../contract/errors.ts";
import { ImportPlan, ImportRequest, ImportResumption, ImportSource } from "../../../contract/import.ts";
import { Job } from "../../../contract/job.ts";
import { JobParams } from "../../../contract/query.ts";
import { mayShow } from "../../transfer/visibility.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";

const tags = ["Imports"];
const config = { role: "editor" } as const;

export function importRoutes(api: Api, { imports, jobs, audit, basePath }: Services): void {
  api.post(
    "/imports/plan",
    {
      config,
      schema: {
        tags,
        operationId: "planImport",
        summary: "Say which files an import would fetch",
        body: ImportSource,
        response: { 200: ImportPlan },
      },
    },
    async ({ body }, reply) => imports.plan(body, whileWanted(reply)),
  );

  api.post(
    "/imports",
    {
      config,
      schema: {
        tags,
        operationId: "startImport",
        summary: "Import a Hugging Face repository",
        body: ImportRequest,
        response: { 202: Job },
      },
    },
    async (request, reply) => {
      const { to, into, type, repository, revision } = request.body;
      const permit = permitOf(request);
      permit.require("editor", to, into);
      const signal = whileWanted(reply);
      const job = await jobs.receive(await imports.receipt(request.body, permit.username, signal), { signal });
      audit.record(request, {
        action: "import",
        location: to,
        path: into,
        detail: `${type} ${repository} at ${revision}`,
      });
      return reply.code(202).header("location", `${basePath}/api/v1/jobs/${job.id}`).send(job);
    },
  );

  api.post(
    "/imports/:id/resume",
    {
      config,
      schema: {
        tags,
        operationId: "resumeImport",
        summary: "Resume an import with its token, after a restart",
        params: JobParams,
        body: ImportResumption,
        response: { 200: Job },
      },
    },
    async (request, reply) => {
      const permit = permitOf(request);
      const job = await jobs.get(request.params.id);
      if (job.kind !== "import" || !mayShow(permit, job)) {
        throw new SalvorError("NotFound", "There is no such import. Take its id from the list of jobs.");
      }
      permit.require("editor", job.to, job.area.to);
      const requester = { username: permit.username, signal: whileWanted(reply) };
      const resumed = await imports.withToken(request.body.token, () => jobs.act(job.id, "resume", requester));
      audit.record(request, { action: "resume", location: job.to, path: job.area.to, detail: job.id });
      return resumed;
    },
  );
}
