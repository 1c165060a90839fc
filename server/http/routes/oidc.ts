import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import { OidcStartQuery, type SignInProblem } from "../../../contract/session.ts";
import { Attempt, type Oidc } from "../../access/oidc.ts";
import type { Api, Services } from "../api.ts";
import { cookieName, cookieOptions, isSecure, setSessionCookie } from "../credentials.ts";

const tags = ["Session"];
const config = { open: true };
const response = { 302: z.undefined().describe("On to the next page.") };
const attemptCookie = "salvor_oidc";
const attemptSeconds = 600;

const Departure = Attempt.extend({ next: z.string() });

const Coded = z.object({ error: z.string() }).transform(({ error }) => error);
/** Such as invalid_client: from the body of the provider's answer, or from its WWW-Authenticate. */
const ProviderCode = Coded.or(
  z.object({ cause: z.array(z.object({ parameters: Coded })) }).transform(({ cause }) => cause[0]?.parameters),
);

function departureOf(request: FastifyRequest): z.infer<typeof Departure> {
  const cookie = request.cookies[cookieName(request, attemptCookie)];
  if (!cookie) throw new Error("The browser began no sign-in here in the last 10 minutes.");
  return Departure.parse(JSON.parse(Buffer.from(cookie, "base64url").toString()));
}

/** The path of a page of the UI. Anything else, such as another site's address, becomes the first screen. */
function pageAt(next: string, basePath: string): string {
  const top = `http://salvor.invalid${basePath}/`;
  const url = URL.parse(next, top);
  const isPage = url?.href.startsWith(top) && !url.pathname.startsWith("//");
  return url && isPage ? url.pathname + url.search + url.hash : `${basePath}/`;
}

export function oidcRoutes(api: Api, { oidc, arrivals, sessions, audit, basePath }: Services): void {
  const routes = `${basePath}/api/v1/oidc`;

  function provider(): Oidc {
    if (oidc) return oidc;
    throw new SalvorError("NotFound", "No OIDC provider is set up here. Set access.mode and access.oidc.");
  }

  function turnBack(reply: FastifyReply, problem: SignInProblem, error: unknown): FastifyReply {
    // Only messages: the library's errors carry the provider's whole answer, tokens included.
    const causes = [error, error instanceof Error && error.cause].filter((cause) => cause instanceof Error);
    const code = ProviderCode.safeParse(error).data;
    reply.log.warn({ problem, code, reason: causes.map(messageOf).join(": ") }, "sign-in through the provider ended");
    return reply.redirect(`${basePath}/?problem=${problem}`);
  }

  api.get(
    "/oidc/login",
    {
      config,
      schema: {
        tags,
        operationId: "beginOidc",
        summary: "Send a browser to the OIDC provider",
        querystring: OidcStartQuery,
        response,
      },
    },
    async (request, reply) => {
      const client = provider();
      const origin = `${isSecure(request) ? "https" : "http"}://${request.host}`;
      try {
        const { url, attempt } = await client.begin(`${origin}${routes}/callback`);
        const departure = Buffer.from(JSON.stringify({ ...attempt, next: request.query.next })).toString("base64url");
        // Lax, since the way back starts at the provider's site.
        const options = { ...cookieOptions(request, routes), sameSite: "lax", maxAge: attemptSeconds } as const;
        return reply.setCookie(cookieName(request, attemptCookie), departure, options).redirect(url.href);
      } catch (error) {
        return turnBack(reply, "unreachable", error);
      }
    },
  );

  api.get(
    "/oidc/callback",
    {
      config,
      schema: {
        tags,
        operationId: "finishOidc",
        summary: "Take a browser back from the OIDC provider",
        description: "Leads to the UI: signed in, or with `?problem=` unreachable, failed or refused.",
        response,
      },
    },
    async (request, reply) => {
      const client = provider();
      reply.clearCookie(cookieName(request, attemptCookie), cookieOptions(request, routes));
      try {
        const { next, ...attempt } = departureOf(request);
        const username = arrivals.admit(await client.finish(attempt, new URL(request.url, attempt.redirectUrl).search));
        setSessionCookie(reply, sessions.start(username), basePath);
        audit.record({ ip: request.ip, session: { username } }, { action: "sign-in", detail: "through the provider" });
        return reply.redirect(pageAt(next, basePath));
      } catch (error) {
        if (!(error instanceof SalvorError)) return turnBack(reply, "failed", error);
        audit.record(request, { action: "sign-in-failed", detail: error.message });
        return turnBack(reply, "refused", error);
      }
    },
  );
}
