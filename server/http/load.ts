/** Which of the server's capacity each route takes. platform/work-kinds.ts has the amounts. */
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import { LocationParams } from "../../contract/query.ts";
import type { Claim } from "../platform/capacity.ts";
import type { KindName } from "../platform/work-kinds.ts";
import { requirePresent } from "../serving/departure.ts";
import { RequestPlaces } from "../serving/places.ts";
import type { Api, Services } from "./api.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Whose share of the server's capacity it takes. */
    capacityUser: string;
    places: RequestPlaces | null;
  }
}

/** By operationId. One that is in several takes them in this order, so that two requests never wait for each other. */
export const operationsByKind: [KindName, string[]][] = [
  ["listing", ["listEntries", "listSharedEntries", "listResults", "listKept", "listAudit", "listJobs", "listShares"]],
  ["password", ["login", "unlockShare", "changePassword", "addUser", "changeUser", "createShare"]],
  ["page", ["getAsset", "getPage"]],
  ["events", ["followEvents"]],
  ["download", ["readFile", "readSharedFile", "exportAudit"]],
  ["archive", ["downloadArchive", "downloadSharedArchive", "downloadKept"]],
  ["upload", ["saveFile", "createUpload", "continueUpload", "saveUpload"]],
  ["comparison", ["scanChanges"]],
  ["plan", ["planJob", "planUpload"]],
  ["search", ["searchEntries", "listUploads"]],
  ["checksum", ["calculateChecksums"]],
  ["members", ["listMembers"]],
  ["import", ["planImport", "startImport", "resumeImport"]],
  ["preview", ["getPreview", "getSharedPreview"]],
  ["result", ["queryFiles", "queryRows", "listRows"]],
  ["rows", ["listDatabases", "listTables", "countRows", "listRows", "queryRows", "planRows"]],
  ["export", ["exportRows"]],
];

/** The kinds that a page asks for by the dozen, and that wait for as long as their location does. */
const readingKinds: KindName[] = ["listing", "download", "preview"];
/** The kubelet must get its answer however busy the server is. */
const probes = ["checkHealth", "checkReady"];
/** A smaller one is covered by the place that every request has. */
const leastWeighedBodyBytes = 16 * 1024;
/** As it arrives, joined, as text, parsed and validated. */
const copiesOfBody = 5;
const entryBytes = 1500;
/** Of a PNG that does not compress. */
const bytesOfPixel = 4;
const clipBytes = 16e6;

const PageSize = z.object({ limit: z.number() });
const PreviewSize = z.object({
  width: z.number(),
  height: z.number(),
  strategy: z.array(z.string()).optional(),
  priority: z.string(),
});
const LinkParams = z.object({ key: z.string() });

/** An answer stays in memory until its client has read it, so a large one counts for more. */
function claimOf(kind: KindName, { query }: FastifyRequest): Omit<Claim, "user" | "signal"> {
  const page = kind === "listing" ? PageSize.safeParse(query).data : undefined;
  if (page) return { kind, bytes: page.limit * entryBytes };
  const picture = kind === "preview" ? PreviewSize.safeParse(query).data : undefined;
  if (!picture) return { kind };
  const { width, height, strategy, priority } = picture;
  const bytes = Math.max(bytesOfPixel * width * height, strategy?.includes("clip") ? clipBytes : 0);
  return { kind, bytes, isUrgent: () => priority === "high" };
}

/** Of a body that is held whole. One that does not state its length may be as long as its route allows. */
function parsedBodyBytes({ headers, routeOptions, is404 }: FastifyRequest): number {
  if (routeOptions.config.rawBody || is404) return 0;
  const stated = headers["transfer-encoding"] ? routeOptions.bodyLimit : Number(headers["content-length"] ?? 0);
  // A longer one is refused unread.
  return stated > routeOptions.bodyLimit ? 0 : stated;
}

/** The visitors of all of a user's links count as one further user. No username has a space at its start. */
function userOf(request: FastifyRequest, { shares }: Services): string | undefined {
  if (request.admission) return request.admission.permit.username;
  const key = request.routeOptions.url?.includes("/public/") && LinkParams.safeParse(request.params).data?.key;
  try {
    if (key) return ` links of ${shares.open(key).share.username}`;
  } catch (error) {
    // The route says what is wrong with the link.
    if (!(error instanceof SalvorError)) throw error;
  }
  return undefined;
}

/** Call it after `requireCredentials`, and before the routes are added. */
export function limitRequests(app: Api, services: Services): void {
  app.decorateRequest("capacityUser", "").decorateRequest("places", null);

  app.addHook("onRequest", async (request, reply) => {
    if (probes.includes(request.routeOptions.schema?.operationId ?? "")) return;
    const user = userOf(request, services);
    request.capacityUser = user ?? ` address ${request.ip}`;
    request.places = new RequestPlaces(services.capacity, reply.raw, request.capacityUser);
    await request.places.enter(user === undefined ? "visit" : "request");
    const bytes = parsedBodyBytes(request);
    if (bytes > leastWeighedBodyBytes) await request.places.take({ kind: "body", bytes: copiesOfBody * bytes });
  });

  // Around the handler, so that a request that is malformed, or still arriving, takes no place from its kind.
  app.addHook("onRoute", (route) => {
    const { handler, schema } = route;
    const kinds = operationsByKind.filter(([, ids]) => ids.includes(schema?.operationId ?? "")).map(([kind]) => kind);
    const isRead = [route.method].flat().every((method) => method === "GET" || method === "HEAD");
    if (kinds.length === 0 && isRead) return;
    const namesLocation = route.url.includes("/locations/:id/");
    route.handler = async function (request, reply) {
      const work = (): unknown => handler.call(this, request, reply);
      const { places } = request;
      if (!places) return work();
      const location = namesLocation ? LocationParams.safeParse(request.params).data?.id : undefined;
      for (const kind of kinds) {
        await places.take({ ...claimOf(kind, request), location: readingKinds.includes(kind) ? location : undefined });
      }
      if (!isRead) requirePresent(reply.raw);
      return places.during(work);
    };
  });
}
