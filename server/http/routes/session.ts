import { SalvorError } from "../../../contract/errors.ts";
import { LoginRequest, LoginResponse, PasswordChange, Session, SignInOptions } from "../../../contract/session.ts";
import type { Api, Services } from "../api.ts";
import { limitGuesses } from "../attempts.ts";
import { cookieName, cookieOptions, permitOf, sessionOf, setSessionCookie } from "../credentials.ts";
import { noContent } from "../openapi.ts";

const tags = ["Session"];
const bodyLimit = 16_384;

export function sessionRoutes(api: Api, { rules, users, sessions, audit, basePath }: Services): void {
  const guess = limitGuesses(api);
  const { mode, allowPasswords, oidc, proxy } = rules.access;
  const options: SignInOptions = {
    mode,
    passwords: mode === "password" || allowPasswords,
    provider: (mode === "oidc" && oidc?.name) || null,
    signOutUrl: (mode === "proxy" && proxy.signOutUrl) || null,
  };

  api.get(
    "/login",
    {
      config: { open: true },
      schema: { tags, operationId: "getSignInOptions", summary: "How to sign in", response: { 200: SignInOptions } },
    },
    async () => options,
  );

  api.post(
    "/login",
    {
      config: { open: true },
      bodyLimit,
      schema: { tags, operationId: "login", summary: "Sign in", body: LoginRequest, response: { 200: LoginResponse } },
    },
    async (request, reply) => {
      if (!options.passwords) throw new SalvorError("Forbidden", "Passwords are off here. Scripts use an API token.");
      const { username, password } = request.body;
      // A name that is nobody's may be a password in the wrong field, so it is not written down.
      const known = users.find(username)?.username;
      if (!(await guess(reply, { username: known }, () => users.verify(username, password)))) {
        audit.record(request, { action: "sign-in-failed", detail: known });
        throw new SalvorError("Unauthorized", "The username or password is wrong. Check both and try again.");
      }
      const token = sessions.start(username);
      audit.record({ ip: request.ip, session: { username } }, { action: "sign-in" });
      setSessionCookie(reply, token, basePath);
      return { token };
    },
  );

  api.post(
    "/logout",
    {
      config: { role: "viewer" },
      schema: { tags, operationId: "logout", summary: "End this session", response: { 204: noContent } },
    },
    async (request, reply) => {
      const session = sessionOf(request);
      if (session.kind === "token") {
        throw new SalvorError("BadRequest", "An API token has no session to end. Revoke the token instead.");
      }
      sessions.end(session);
      audit.record(request, { action: "sign-out" });
      return reply.clearCookie(cookieName(request), cookieOptions(request, basePath)).code(204).send(null);
    },
  );

  api.get(
    "/session",
    { schema: { tags, operationId: "getSession", summary: "Who is signed in", response: { 200: Session } } },
    async (request) => {
      const { username, role } = permitOf(request);
      const { limits, source } = users.get(username);
      return { username, role, limits, source };
    },
  );

  api.post(
    "/session/password",
    {
      config: { role: "viewer" },
      bodyLimit,
      schema: {
        tags,
        operationId: "changePassword",
        summary: "Change your own password",
        description: "Ends all your sessions, and starts a new one.",
        body: PasswordChange,
        response: { 200: LoginResponse },
      },
    },
    async (request, reply) => {
      const permit = permitOf(request);
      // It would end its user's sessions, and answer with a new one that has the user's whole role.
      if (permit.isNarrowed) throw permit.tooNarrowTo("change the password");
      const { username } = permit;
      const { current, password } = request.body;
      if (users.get(username).source !== "password") {
        throw new SalvorError("BadRequest", "You have no password here. Change it where you sign in.");
      }
      if (!(await guess(reply, { username }, () => users.verify(username, current)))) {
        throw new SalvorError("BadRequest", "The current password is wrong. Check it and try again.");
      }
      await users.setPassword(username, password);
      audit.record(request, { action: "change-password" });
      const token = sessions.start(username);
      setSessionCookie(reply, token, basePath);
      return { token };
    },
  );
}
