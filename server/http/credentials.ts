import type { CookieSerializeOptions } from "@fastify/cookie";
import type { FastifyRequest } from "fastify";
import { SalvorError } from "../../contract/errors.ts";
import type { ActiveSession, Sessions } from "../access/sessions.ts";
import type { Api } from "./api.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** Served without credentials. Every other route, and every address with no route, needs them. */
    open?: boolean;
  }
  interface FastifyRequest {
    session: ActiveSession | null;
  }
}

/** The first value of a header that each proxy on the way adds to. */
function forwarded(request: FastifyRequest, header: string): string | undefined {
  return request.headers[header]?.toString().split(",")[0]?.trim();
}

/** Browsers share cookies between ports, so two port-forwards on localhost would sign each other out. */
export function cookieName(request: FastifyRequest): string {
  return request.port ? `salvor_session_${request.port}` : "salvor_session";
}

export function cookieOptions(request: FastifyRequest, basePath: string): CookieSerializeOptions {
  // A forged header only makes the sender's own cookie stricter, so no proxy needs to be trusted for this.
  const secure = request.headers.origin?.startsWith("https:") || forwarded(request, "x-forwarded-proto") === "https";
  return { path: basePath || "/", httpOnly: true, sameSite: "strict", secure };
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

function signInFirst(): SalvorError {
  return new SalvorError("Unauthorized", "You are not signed in, or your session has ended. Sign in and try again.");
}

/** Denies by default: the hook runs before any body is read, for every route that is added later too. */
export function requireCredentials(app: Api, sessions: Sessions): void {
  app.decorateRequest("session", null);
  app.addHook("onRequest", async (request) => {
    const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    if (!request.routeOptions.config.open) {
      const token = bearer ?? request.cookies[cookieName(request)];
      request.session = (token && sessions.find(token)) || null;
      if (!request.session) throw signInFirst();
    }
    const isWrite = request.method !== "GET" && request.method !== "HEAD";
    if (isWrite && bearer === undefined && !isFromOwnPage(request)) {
      throw new SalvorError(
        "Forbidden",
        "This request came from another site. If Salvor is behind a proxy, have it pass on the Host header.",
      );
    }
  });
}

/** For handlers of routes that are not open. */
export function sessionOf(request: FastifyRequest): ActiveSession {
  if (!request.session) throw signInFirst();
  return request.session;
}
