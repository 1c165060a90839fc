import { collectDefaultMetrics, Gauge } from "prom-client";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import { JobState } from "../../../contract/job.ts";
import type { Api, Services } from "../api.ts";
import { streamed } from "../openapi.ts";

const tags = ["Server"];
const Health = z.object({ status: z.literal("ok") });
const healthy: z.infer<typeof Health> = { status: "ok" };
/** A kubelet asks every few seconds, which would drown the log. */
const probe = { config: { open: true }, logLevel: "error" } as const;

export function monitoringRoutes(api: Api, { jobs, events, stopping, handover, metrics: registry }: Services): void {
  const registers = [registry];
  const jobCount = new Gauge({ name: "salvor_jobs", help: "Jobs, by state.", labelNames: ["state"], registers });
  const keptBytes = new Gauge({ name: "salvor_kept_bytes", help: "Space that is held for undo.", registers });
  const subscribers = new Gauge({ name: "salvor_event_subscribers", help: "Open event streams.", registers });
  collectDefaultMetrics({ register: registry });

  api.get(
    "/healthz",
    {
      ...probe,
      schema: { tags, operationId: "checkHealth", summary: "Whether it is alive", response: { 200: Health } },
    },
    async () => healthy,
  );

  // It asks no volume: one that hangs must not take the others off the network.
  api.get(
    "/readyz",
    {
      ...probe,
      schema: { tags, operationId: "checkReady", summary: "Whether it takes requests", response: { 200: Health } },
    },
    async () => {
      if (stopping.aborted || handover?.isLeaving)
        throw new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment.");
      return healthy;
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
