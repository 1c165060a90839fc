import { collectDefaultMetrics, Gauge } from "prom-client";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import { JobState } from "../../../contract/job.ts";
import { Readiness, ReadinessQuery } from "../../../contract/readiness.ts";
import { shortageMessage } from "../../resources/exhaustion.ts";
import type { Api, Services } from "../api.ts";
import { streamed } from "../openapi.ts";

const tags = ["Server"];
const Health = z.object({ status: z.literal("ok") });
const healthy: z.infer<typeof Health> = { status: "ok" };
/** A kubelet asks every few seconds, which would drown the log. */
const probe = { config: { open: true }, logLevel: "error" } as const;

export function monitoringRoutes(api: Api, services: Services): void {
  const { jobs, events, stopping, handover, resources, metrics: registry } = services;
  const registers = [registry];
  const jobCount = new Gauge({ name: "salvor_jobs", help: "Jobs, by state.", labelNames: ["state"], registers });
  const keptBytes = new Gauge({ name: "salvor_kept_bytes", help: "Space that is held for undo.", registers });
  const subscribers = new Gauge({ name: "salvor_event_subscribers", help: "Open event streams.", registers });
  const shortage = new Gauge({
    name: "salvor_shortage",
    help: "1 for each resource that has run out.",
    labelNames: ["resource", "cause"],
    registers,
  });
  collectDefaultMetrics({ register: registry });

  api.get(
    "/healthz",
    {
      ...probe,
      schema: { tags, operationId: "checkHealth", summary: "Whether it is alive", response: { 200: Health } },
    },
    async () => healthy,
  );

  // It asks no volume: one that hangs must not take the others off the network. Nor does a shortage fail it:
  // a pod that is not ready gets no requests, so nobody could download, or delete what fills the disk.
  api.get(
    "/readyz",
    {
      ...probe,
      schema: {
        tags,
        operationId: "checkReady",
        summary: "Whether it takes requests, and what has run out",
        querystring: ReadinessQuery,
        response: { 200: Readiness },
      },
    },
    async ({ query }): Promise<Readiness> => {
      if (stopping.aborted || handover?.isLeaving)
        throw new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment.");
      const shortages = (await resources.shortages()).map((one) => ({ ...one, message: shortageMessage(one) }));
      if (shortages.length === 0) return healthy;
      if (query.strict) throw new SalvorError("Unavailable", shortages.map(({ message }) => message).join(" "));
      return { status: "degraded", shortages };
    },
  );

  api.get(
    "/metrics",
    {
      schema: {
        tags,
        operationId: "getMetrics",
        summary: "Metrics for Prometheus",
        response: { 200: streamed("The text format.", ["text/plain"]) },
      },
    },
    async (_request, reply) => {
      const all = (await jobs.listQuickly()).jobs;
      for (const state of JobState.options) jobCount.set({ state }, all.filter((job) => job.state === state).length);
      keptBytes.set(all.reduce((sum, job) => sum + job.keptBytes, 0));
      subscribers.set(events.subscriberCount);
      const shortages = await resources.shortages();
      shortage.reset();
      for (const labels of shortages) shortage.set(labels, 1);
      return reply.type(registry.contentType).send(await registry.metrics());
    },
  );

  api.get(
    "/api/v1/openapi.json",
    {
      schema: {
        tags,
        operationId: "getOpenApi",
        summary: "This document",
        response: { 200: z.unknown().describe("OpenAPI 3.1.") },
      },
    },
    async () => api.swagger(),
  );
}
