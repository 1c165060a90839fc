import cookie from "@fastify/cookie";
import rateLimit from "@fastify/rate-limit";
import fastify from "fastify";
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from "fastify-type-provider-zod";
import type { Api, Services } from "./api.ts";
import { requireCredentials } from "./credentials.ts";
import { Downloads } from "./downloads.ts";
import { answerError, answerNotFound } from "./errors.ts";
import { parseJsonBodies, parseQuery } from "./input.ts";
import { limitRequests } from "./load.ts";
import { FailuresOnly, observeRequests } from "./observation.ts";
import { describeRoutes } from "./openapi.ts";
import { archiveRoutes } from "./routes/archive.ts";
import { auditRoutes } from "./routes/audit.ts";
import { bucketRoutes } from "./routes/buckets.ts";
import { connectionRoutes } from "./routes/connections.ts";
import { contentRoutes } from "./routes/content.ts";
import { detailRoutes } from "./routes/details.ts";
import { downloadRoutes } from "./routes/downloads.ts";
import { handoverRoutes } from "./routes/handover.ts";
import { healthRoutes } from "./routes/health.ts";
import { importRoutes } from "./routes/imports.ts";
import { jobRoutes } from "./routes/jobs.ts";
import { keptRoutes } from "./routes/kept.ts";
import { locationRoutes } from "./routes/locations.ts";
import { monitoringRoutes } from "./routes/monitoring.ts";
import { oidcRoutes } from "./routes/oidc.ts";
import { previewRoutes } from "./routes/preview.ts";
import { publicRoutes } from "./routes/public.ts";
import { queryRoutes } from "./routes/query.ts";
import { recordRoutes } from "./routes/records.ts";
import { s3KeyRoutes } from "./routes/s3-keys.ts";
import { saveRoutes } from "./routes/save.ts";
import { searchRoutes } from "./routes/search.ts";
import { sessionRoutes } from "./routes/session.ts";
import { settingsRoutes } from "./routes/settings.ts";
import { shareRoutes } from "./routes/shares.ts";
import { streamRoutes } from "./routes/streams.ts";
import { tokenRoutes } from "./routes/tokens.ts";
import { uiRoutes } from "./routes/ui.ts";
import { uploadRoutes } from "./routes/uploads.ts";
import { userRoutes } from "./routes/users.ts";
import { webhookRoutes } from "./routes/webhooks.ts";
import { setSecurityHeaders } from "./security-headers.ts";

const apiRoutes = [
  sessionRoutes,
  oidcRoutes,
  userRoutes,
  tokenRoutes,
  s3KeyRoutes,
  shareRoutes,
  publicRoutes,
  auditRoutes,
  locationRoutes,
  healthRoutes,
  connectionRoutes,
  bucketRoutes,
  contentRoutes,
  saveRoutes,
  uploadRoutes,
  archiveRoutes,
  detailRoutes,
  searchRoutes,
  queryRoutes,
  previewRoutes,
  streamRoutes,
  jobRoutes,
  keptRoutes,
  recordRoutes,
  importRoutes,
  webhookRoutes,
  settingsRoutes,
  handoverRoutes,
];

/** Every route, under the base path. It does not listen: see listener.ts. */
export async function buildApp(services: Services): Promise<Api> {
  const { basePath } = services;
  const app = fastify({
    loggerInstance: services.logger,
    logController: new FailuresOnly(),
    // Fastify's own HEAD runs the GET and discards its body, which for an archive means reading every file.
    exposeHeadRoutes: false,
    routerOptions: { querystringParser: parseQuery, maxParamLength: 1200 },
    trustProxy: services.rules.trustedProxies.length > 0 && services.rules.trustedProxies,
    frameworkErrors: answerError,
  }).withTypeProvider<ZodTypeProvider>();

  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  app.setNotFoundHandler(answerNotFound).setErrorHandler(async (error, request, reply) => {
    answerError(await services.resources.explain(error), request, reply);
    return reply;
  });
  parseJsonBodies(app);
  await app.register(cookie);
  await app.register(rateLimit, { global: false });
  await setSecurityHeaders(app);
  await describeRoutes(app, basePath);
  observeRequests(app, services.metrics);
  const downloads = new Downloads();
  downloads.watch(app);
  requireCredentials(app, services);
  limitRequests(app, services);

  for (const routes of apiRoutes) {
    app.register(async (scope: Api) => routes(scope, services), { prefix: `${basePath}/api/v1` });
  }
  app.register(async (scope: Api) => downloadRoutes(scope, services, downloads), { prefix: `${basePath}/api/v1` });
  app.register(async (scope: Api) => monitoringRoutes(scope, services), { prefix: basePath });
  app.register(async (scope: Api) => uiRoutes(scope, services));
  await app.ready();
  return app;
}
