import { SalvorError } from "../../../contract/errors.ts";
import { LoginRequest, LoginResponse, Session } from "../../../contract/session.ts";
import { counted } from "../../../contract/units.ts";
import { sessionSeconds } from "../../access/sessions.ts";
import type { Api, Services } from "../api.ts";
import { cookieName, cookieOptions, sessionOf } from "../credentials.ts";
import { noContent } from "../openapi.ts";

const tags = ["Session"];

export function sessionRoutes(api: Api, { users, sessions, basePath }: Services): void {
  const countAttempt = api.createRateLimit({ max: 5, timeWindow: 60_000 });

  api.post(
    "/login",
    {
      config: { open: true },
      bodyLimit: 16_384,
      schema: { tags, operationId: "login", summary: "Sign in", body: LoginRequest, response: { 200: LoginResponse } },
    },
    async (request, reply) => {
      const { username, password } = request.body;
      // Counted before the check and refunded after it, so that guesses sent all at once are limited too.
      const attempt = await countAttempt(request);
      if (!attempt.isAllowed && attempt.isExceeded) {
        await countAttempt(request, { refund: true });
        reply.header("retry-after", attempt.ttlInSeconds);
        const wait = counted(attempt.ttlInSeconds, "second");
        throw new SalvorError("TooManyRequests", `Too many attempts to sign in. Try again in ${wait}.`);
      }
      if (!(await users.verify(username, password))) {
        request.log.warn({ ip: request.ip }, "sign-in failed");
        throw new SalvorError("Unauthorized", "The username or password is wrong. Check both and try again.");
      }
      await countAttempt(request, { refund: true });
      const token = sessions.start(username);
      reply.setCookie(cookieName(request), token, { ...cookieOptions(request, basePath), maxAge: sessionSeconds });
      return { token };
    },
  );

  api.post(
    "/logout",
    { schema: { tags, operationId: "logout", summary: "End this session", response: { 204: noContent } } },
    async (request, reply) => {
      sessions.end(sessionOf(request));
      return reply.clearCookie(cookieName(request), cookieOptions(request, basePath)).code(204).send(null);
    },
  );

  api.get(
    "/session",
    { schema: { tags, operationId: "getSession", summary: "Who is signed in", response: { 200: Session } } },
    async (request) => ({ username: sessionOf(request).username }),
  );
}
