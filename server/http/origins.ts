/** Which pages may send requests: Salvor's own, and those of `allowedOrigins`. */
import type { FastifyRequest } from "fastify";
import { SalvorError } from "../../contract/errors.ts";
import type { Api } from "./api.ts";

/** The first value of a header that each proxy on the way adds to. */
export function forwarded(request: FastifyRequest, header: string): string | undefined {
  return request.headers[header]?.toString().split(",")[0]?.trim();
}

/**
 * Browsers say in Sec-Fetch-Site where a request comes from, but not over plain http to another machine. There Origin
 * must name this host; its scheme is not compared, since a proxy may have ended TLS. A page on another site can set
 * none of these headers, and what sends neither is no browser.
 */
function isFromOwnPage(request: FastifyRequest): boolean {
  const { origin, "sec-fetch-site": site } = request.headers;
  if (site !== undefined) return site === "same-origin" || site === "none";
  if (origin === undefined) return true;
  const page = URL.parse(origin);
  const hosts = [request.host, forwarded(request, "x-forwarded-host")];
  return page !== null && hosts.some((host) => host && URL.parse(`${page.protocol}//${host}`)?.host === page.host);
}

/** For a change whose credentials the browser or a proxy adds by itself. */
export function refuseOtherSites(request: FastifyRequest, allowedOrigins: string[]): void {
  if (isFromOwnPage(request) || allowedOrigins.includes(request.headers.origin ?? "")) return;
  throw new SalvorError(
    "Forbidden",
    "This request came from another site. If Salvor is behind a proxy, have it pass on the Host header.",
  );
}

const exposed = [
  ...["Accept-Ranges", "Content-Disposition", "Content-Range", "ETag", "Location", "Retry-After", "Salvor-Strategy"],
  ...["Tus-Resumable", "Upload-Length", "Upload-Offset"],
].join(", ");

/** CORS. A preflight carries no credentials, so it is answered here, before they are asked for. */
export function allowOrigins(app: Api, allowedOrigins: string[]): void {
  if (allowedOrigins.length === 0) return;
  app.addHook("onRequest", async ({ method, headers }, reply) => {
    reply.header("vary", "Origin");
    if (!allowedOrigins.includes(headers.origin ?? "")) return;
    reply.headers({
      "access-control-allow-origin": headers.origin,
      "access-control-allow-credentials": "true",
      "access-control-expose-headers": exposed,
    });
    if (method !== "OPTIONS" || !headers["access-control-request-method"]) return;
    reply.headers({
      "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
      "access-control-max-age": 600,
    });
    return reply.code(204).send();
  });
}
