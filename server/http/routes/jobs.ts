import type { FastifyReply, FastifyRequest } from "fastify";
import { Job, JobList, JobRequest, RestorePlan, ResultPage } from "../../../contract/job.ts";
import { JobParams, JobsQuery, ResultsQuery } from "../../../contract/query.ts";
import { deedsOf } from "../../access/job-deeds.ts";
import { checkWays } from "../../access/ways.ts";
import { noSuchJob } from "../../transfer/ledger.ts";
import { asSeenBy, mayShow, permitted, roleFor } from "../../transfer/visibility.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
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

function needsAttention({ finishedAt, state, actions }: Job): boolean {
  return finishedAt === null || state === "interrupted" || actions.includes("resume");
}

export function jobRoutes(api: Api, { jobs, locations, audit, basePath }: Services): void {
  async function jobOf(request: FastifyRequest<{ Params: { id: string } }>): Promise<Job> {
    const job = await jobs.get(request.params.id);
    if (!mayShow(permitOf(request), job)) throw noSuchJob(job.id);
    return asSeenBy(permitOf(request), job);
  }

  function confined(asked: JobRequest, reply: FastifyReply): Promise<JobRequest> {
    const permit = permitOf(reply.request);
    return checkWays(permit, locations, { asked, narrowed: permitted(permit, asked) }, whileWanted(reply));
  }

  function record(request: FastifyRequest, action: string, job: Job): void {
    for (const deed of deedsOf(action, job)) audit.record(request, deed);
  }

  api.post(
    "/jobs",
    {
      bodyLimit,
      config: { role: "restorer" },
      schema: {
        tags,
        operationId: "startJob",
        summary: "Restore, copy, move, delete, or make a folder",
        body: JobRequest,
        response: { 202: Job },
      },
    },
    async (request, reply) => {
      const permit = permitOf(request);
      const asked = await confined(request.body, reply);
      const job = asSeenBy(permit, await jobs.start(asked, permit.username, whileWanted(reply)));
      record(request, job.kind, job);
      return reply.code(202).header("location", `${basePath}/api/v1/jobs/${job.id}`).send(job);
    },
  );

  api.post(
    "/jobs/plan",
    {
      bodyLimit,
      config: { role: "restorer" },
      schema: {
        tags,
        operationId: "planJob",
        summary: "Say what a job would do",
        body: JobRequest,
        response: { 200: RestorePlan },
      },
    },
    async (request, reply) => jobs.plan(await confined(request.body, reply), whileWanted(reply)),
  );

  api.get(
    "/jobs",
    {
      schema: {
        tags,
        operationId: "listJobs",
        summary: "List the jobs",
        querystring: JobsQuery,
        response: { 200: JobList },
      },
    },
    async (request) => {
      const permit = permitOf(request);
      const { limit = Infinity } = request.query;
      const { jobs: all, revision } = await jobs.listQuickly(limit);
      const shown = all.filter((job) => mayShow(permit, job));
      const page = shown.filter((job, index) => index < limit || needsAttention(job));
      const sums = { count: shown.length, keptBytes: shown.reduce((sum, job) => sum + job.keptBytes, 0), revision };
      return { jobs: page.map((job) => asSeenBy(permit, job)), ...(limit < Infinity && { all: sums }) };
    },
  );

  api.get(
    "/jobs/:id",
    { schema: { tags, operationId: "getJob", summary: "Get a job", params, response: { 200: Job } } },
    jobOf,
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
    async (request) => jobs.results((await jobOf(request)).id, request.query),
  );

  for (const { action, summary } of actions) {
    api.post(
      `/jobs/:id/${action}`,
      {
        config: { role: "restorer" },
        schema: { tags, operationId: `${action}Job`, summary, params, response: { 200: Job } },
      },
      async (request, reply) => {
        const job = await jobOf(request);
        permitOf(request).requireRole(roleFor(job.kind));
        const requester = { username: permitOf(request).username, signal: whileWanted(reply) };
        const after = await jobs.act(job.id, action, requester);
        record(request, action, job);
        return asSeenBy(permitOf(request), after);
      },
    );
  }

  api.post(
    "/jobs/:id/purge",
    {
      config: { role: "editor" },
      schema: {
        tags,
        operationId: "purgeJob",
        summary: "Delete a job and its kept files for good",
        params,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const job = await jobOf(request);
      await jobs.purge(job.id, whileWanted(reply));
      record(request, "purge", job);
      return reply.code(204).send(null);
    },
  );
}
