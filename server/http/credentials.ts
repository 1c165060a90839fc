import type { CookieSerializeOptions } from "@fastify/cookie";
import type { FastifyContextConfig, FastifyReply, FastifyRequest } from "fastify";
import { SalvorError } from "../../contract/errors.ts";
import type { Role } from "../../contract/role.ts";
import type { Credential } from "../access/leases.ts";
import { limitLocations } from "../access/limited.ts";
import type { Permit } from "../access/permit.ts";
import { sessionSeconds } from "../access/sessions.ts";
import type { Locations } from "../storage/locations.ts";
import type { Api, Services } from "./api.ts";
import { allowOrigins, forwarded, refuseOtherSites } from "./origins.ts";
import { proxyIdentity } from "./proxy-identity.ts";

interface Admission {
  permit: Permit;
  locations: Locations;
  ended: AbortSignal;
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** Served without credentials. Every other route, and every address with no route, needs them. */
    open?: boolean;
    /** The least role that is let in. Left out: viewer for GET and HEAD, admin for the rest. */
    role?: Role;
  }
  interface FastifyRequest {
    session: Credential | null;
    admission: Admission | null;
  }
}

/** Browsers share cookies between ports, so two port-forwards on localhost would sign each other out. */
export function cookieName(request: FastifyRequest, name = "salvor_session"): string {
  return request.port ? `${name}_${request.port}` : name;
}

/** A forged header only makes the sender's own cookie stricter, so no proxy needs to be trusted for this. */
export function isSecure(request: FastifyRequest): boolean {
  const schemes = [request.protocol, forwarded(request, "x-forwarded-proto"), request.headers.origin?.split(":")[0]];
  return schemes.includes("https");
}

export function cookieOptions(request: FastifyRequest, path: string): CookieSerializeOptions {
  return { path: path || "/", httpOnly: true, sameSite: "strict", secure: isSecure(request) };
}

export function setSessionCookie(reply: FastifyReply, token: string, basePath: string): void {
  const { request } = reply;
  reply.setCookie(cookieName(request), token, { ...cookieOptions(request, basePath), maxAge: sessionSeconds });
}

const isRead = (method: string): boolean => method === "GET" || method === "HEAD";

function leastRole(method: string, config: Pick<FastifyContextConfig, "role">): Role {
  return config.role ?? (isRead(method) ? "viewer" : "admin");
}

function signInFirst(): SalvorError {
  return new SalvorError("Unauthorized", "You are not signed in, or your session has ended. Sign in and try again.");
}

/**
 * Cuts off a download or an upload that is under way when `ended` aborts. A change whose body has arrived gets its
 * answer, since it may be the very change that ended the access.
 */
export function cutOffWhen(ended: AbortSignal, reply: FastifyReply): void {
  const { raw, method } = reply.request;
  const cut = (): void => {
    if (!isRead(method) && raw.complete) return;
    // Not at once: a stream that watches the same signal gets to end in good order.
    setImmediate(() => reply.raw.writableEnded || reply.raw.destroy());
  };
  ended.addEventListener("abort", cut);
  reply.raw.once("close", () => ended.removeEventListener("abort", cut));
}

/** Denies by default: the hook runs before any body is read, for every route that is added later too. */
export function requireCredentials(app: Api, services: Services): void {
  const { rules, sessions, tokens, arrivals, permits, locations } = services;
  const identityOf = proxyIdentity(rules);

  function fromProxy(request: FastifyRequest): Credential | undefined {
    const identity = identityOf(request);
    const username = identity && arrivals.admit(identity);
    return username ? { kind: "proxy", id: `proxy ${username}`, username, expiresAt: null } : undefined;
  }

  function admit(request: FastifyRequest, reply: FastifyReply, credential: Credential | undefined): void {
    const permit = credential && permits.of(credential);
    if (!credential || !permit) throw signInFirst();
    request.session = credential;
    request.admission = { permit, locations: limitLocations(locations, permit), ended: sessions.ended(credential) };
    if (!request.is404) permit.requireRole(leastRole(request.method, request.routeOptions.config));
    cutOffWhen(request.admission.ended, reply);
  }

  allowOrigins(app, rules.allowedOrigins);
  app.decorateRequest("session", null).decorateRequest("admission", null);
  app.addHook("onRequest", async (request, reply) => {
    const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    const presented = bearer === undefined ? undefined : (sessions.find(bearer) ?? tokens.find(bearer));
    if (!request.routeOptions.config.open) {
      const cookie = bearer === undefined ? request.cookies[cookieName(request)] : undefined;
      // A proxy may add a bearer token of its own, which means nothing here.
      admit(request, reply, presented ?? (cookie ? sessions.find(cookie) : undefined) ?? fromProxy(request));
    }
    if (!isRead(request.method) && !presented) refuseOtherSites(request, rules.allowedOrigins);
  });
}

function admissionOf(request: FastifyRequest): Admission {
  if (!request.admission) throw signInFirst();
  return request.admission;
}

/** This and the following are for handlers of routes that are not open. */
export function sessionOf(request: FastifyRequest): Credential {
  if (!request.session) throw signInFirst();
  return request.session;
}

export function permitOf(request: FastifyRequest): Permit {
  return admissionOf(request).permit;
}

/** The locations as this user may see them. Every route that reads files goes through these. */
export function locationsOf(request: FastifyRequest): Locations {
  return admissionOf(request).locations;
}

/** Aborts when what let this request in is signed out, revoked or expires, or its user's rights change. */
export function accessEnded(request: FastifyRequest): AbortSignal {
  return admissionOf(request).ended;
}
