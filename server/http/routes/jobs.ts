import { Job, JobList, RestorePlan, RestoreRequest, ResultPage } from "../../../contract/job.ts";
import { JobParams, ResultsQuery } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";
import { noContent } from "../openapi.ts";

const tags = ["Jobs"];
const params = JobParams;
/** Room for the 100,000 paths that a request may hold. */
const bodyLimit = 32 * 1024 * 1024;

const actions = [
  { action: "cancel", summary: "Stop a job" },
  { action: "resume", summary: "Finish a job that was stopped" },
  { action: "undo", summary: "Take a job back" },
] as const;

export function jobRoutes(api: Api, { jobs, basePath }: Services): void {
  api.post(
    "/jobs",
    {
      bodyLimit,
      schema: {
        tags,
        operationId: "startJob",
        summary: "Start a restore",
        body: RestoreRequest,
        response: { 202: Job },
      },
    },
    async ({ body }, reply) => {
      const job = await jobs.restore(body);
      return reply.code(202).header("location", `${basePath}/api/v1/jobs/${job.id}`).send(job);
    },
  );

  api.post(
    "/jobs/plan",
    {
      bodyLimit,
      schema: {
        tags,
        operationId: "planJob",
        summary: "Say what a restore would do",
        body: RestoreRequest,
        response: { 200: RestorePlan },
      },
    },
    async ({ body }, reply) => jobs.plan(body, whileWanted(reply)),
  );

  api.get(
    "/jobs",
    { schema: { tags, operationId: "listJobs", summary: "List the jobs", response: { 200: JobList } } },
    async () => ({ jobs: await jobs.list() }),
  );

  api.get(
    "/jobs/:id",
    { schema: { tags, operationId: "getJob", summary: "Get a job", params, response: { 200: Job } } },
    async (request) => jobs.get(request.params.id),
  );

  api.get(
    "/jobs/:id/results",
    {
      schema: {
        tags,
        operationId: "listResults",
        summary: "List what a job did to each entry",
        params,
        querystring: ResultsQuery,
        response: { 200: ResultPage },
      },
    },
    async (request) => jobs.results(request.params.id, request.query),
  );

  for (const { action, summary } of actions) {
    api.post(
      `/jobs/:id/${action}`,
      { schema: { tags, operationId: `${action}Job`, summary, params, response: { 200: Job } } },
      async (request) => jobs[action](request.params.id),
    );
  }

  api.post(
    "/jobs/:id/purge",
    {
      schema: {
        tags,
        operationId: "purgeJob",
        summary: "Delete a job and its kept files for good",
        params,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      await jobs.purge(request.params.id);
      return reply.code(204).send(null);
    },
  );
}
