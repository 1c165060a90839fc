/**
 * The S3 protocol over buckets. A request is parsed (`request.ts`), its signature checked (`caller.ts`) and its
 * operation chosen (`routes.ts`). Each operation asks `rights.ts` before it reads a body or touches `../objects`.
 * It is plain node:http, since S3 routes by query and headers, and signs the address as it was sent.
 */
import { randomUUID } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { Histogram, type Registry } from "prom-client";
import { S3Error } from "../objects/errors.ts";
import { requirePresent } from "../serving/departure.ts";
import { RequestPlaces } from "../serving/places.ts";
import { forClient, keepAlive, sendAnswer, sendError, setHeaders } from "./answer.ts";
import { type Call, type S3Services, usernameOf } from "./call.ts";
import { Callers, claimOf } from "./caller.ts";
import { LiveCall } from "./live-call.ts";
import { claimsOf } from "./load.ts";
import { corsHeaders } from "./operations/cors.ts";
import { readRequest, refuseUnbuilt } from "./request.ts";
import { ownerOf } from "./rights.ts";
import { type Route, routeOf } from "./routes.ts";

export interface S3AppOptions {
  /** The host name below which a name is a bucket's. localhost always is one. */
  domain: string | undefined;
  logger: Logger;
  metrics: Registry;
}

async function perform(call: Call, [name, operation, pace]: Route): Promise<void> {
  const { headers, response } = call;
  // A browser asks with the address of the signed request, but by another method.
  const claim = name === "Preflight" ? undefined : claimOf(call);
  if (claim) call.signIn(claim);
  refuseUnbuilt(headers);
  const owner = headers["x-amz-expected-bucket-owner"];
  if (owner !== undefined && owner !== ownerOf(call.bucket)) {
    throw new S3Error("AccessDenied", "The bucket's owner is not x-amz-expected-bucket-owner.");
  }
  const user = usernameOf(call);
  // All who have not signed count as one user. No username has a space at its start.
  const places = new RequestPlaces(call.services.capacity, response, user ?? " unsigned");
  await places.enter(user === undefined ? "visit" : "request");
  // Only volumes: Salvor itself makes and removes the folders of the other buckets.
  const location = call.services.buckets.find(call.bucketName)?.location;
  if (location && !location.tenure) await location.folder.check();
  for (const wanted of claimsOf(name, call)) await places.take(wanted);
  if (call.method !== "GET" && call.method !== "HEAD") requirePresent(response);
  using _spaces = pace && keepAlive(response);
  const answer = await places.during(() => operation(call));
  if (answer) sendAnswer(response, answer);
}

export function buildS3App(
  given: Omit<S3Services, "callers">,
  { domain, logger, metrics }: S3AppOptions,
): RequestListener {
  const services = { ...given, callers: new Callers(given) };
  const domains = domain === undefined ? ["localhost"] : [domain.toLowerCase(), "localhost"];
  const durations = new Histogram({
    name: "salvor_s3_request_duration_seconds",
    help: "Time from an S3 request to the end of its answer.",
    labelNames: ["operation", "status"],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [metrics],
  });

  return async (raw: IncomingMessage, response: ServerResponse) => {
    const started = performance.now();
    const requestId = randomUUID();
    // Without the query, which may hold a signature.
    const path = raw.url?.split("?", 1)[0] ?? "";
    const ip = raw.socket.remoteAddress;
    let route: Route | undefined;
    let call: Call | undefined;
    let code: string | undefined;
    response.setHeader("x-amz-request-id", requestId).once("close", () => {
      const elapsed = performance.now() - started;
      const [operation, status] = [route?.[0] ?? "none", response.statusCode];
      durations.observe({ operation, status }, elapsed / 1000);
      const outcome = { status, code, complete: response.writableFinished, milliseconds: Math.round(elapsed) };
      logger.info({ requestId, operation, path, ...outcome, ip, user: call && usernameOf(call) }, "S3 request");
    });
    try {
      const request = readRequest(raw, domains);
      setHeaders(response, corsHeaders(request, services.buckets.find(request.bucketName)));
      route = routeOf(request);
      call = new LiveCall(request, response, services, route[0]);
      await perform(call, route);
    } catch (error) {
      const known = forClient(error, call?.key || (call?.bucketName ?? ""));
      if (!known && !response.destroyed) logger.error({ err: error, requestId }, "S3 request failed");
      const shown =
        known ?? new S3Error("InternalError", "Salvor failed. Its log has the cause, under this request's id.");
      code = shown.code;
      // A short download must never pass for a whole one.
      if (response.headersSent && route?.[2] !== "slow") response.destroy();
      else sendError(response, shown, path, requestId);
    }
  };
}
