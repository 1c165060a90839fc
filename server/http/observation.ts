import { LogController } from "fastify";
import { Histogram, type Registry } from "prom-client";
import type { Api } from "./api.ts";

/** Fastify's log without its two lines for each request, for which `observeRequests` writes one. */
export class FailuresOnly extends LogController {
  override incomingRequest(): void {}
  override requestCompleted(): void {}
}

/** The key of a share link opens it, and an OIDC callback's query holds the provider's code. */
function withoutSecrets(url: string): string {
  return url.replace(/^([^?]*?\/(?:s|public)\/)[\w-]{24}/, "$1…").replace(/(?<=\/oidc\/callback\?).*/, "…");
}

/** Logs and times every request. */
export function observeRequests(app: Api, registry: Registry): void {
  const durations = new Histogram({
    name: "salvor_http_request_duration_seconds",
    help: "Time from a request to the end of its answer.",
    labelNames: ["method", "route", "status"],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [registry],
  });

  app.addHook("onRequest", async (request, reply) => {
    const { method, ip } = request;
    const url = withoutSecrets(request.url);
    // Fastify's onResponse misses a download or a stream that the client leaves.
    reply.raw.once("close", () => {
      const status = reply.statusCode;
      // The route's pattern, not the address: a label must have few values, and no file's name.
      durations.observe({ method, route: request.routeOptions.url ?? "none", status }, reply.elapsedTime / 1000);
      const milliseconds = Math.round(reply.elapsedTime);
      const complete = reply.raw.writableFinished;
      request.log.info({ method, url, status, complete, milliseconds, ip, user: request.session?.username }, "request");
    });
  });
}
