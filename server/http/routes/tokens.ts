import { IdParams, IssuedToken, NewToken, TokenList } from "../../../contract/access.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Api, Services } from "../api.ts";
import { permitOf, sessionOf } from "../credentials.ts";
import { noContent } from "../openapi.ts";

const tags = ["Tokens"];
const config = { role: "viewer" } as const;

export function tokenRoutes(api: Api, { tokens, audit }: Services): void {
  api.get(
    "/tokens",
    {
      schema: {
        tags,
        operationId: "listTokens",
        summary: "List your API tokens, or as an admin everyone's",
        response: { 200: TokenList },
      },
    },
    async (request) => ({ tokens: tokens.list(permitOf(request)) }),
  );

  api.post(
    "/tokens",
    {
      config,
      schema: {
        tags,
        operationId: "createToken",
        summary: "Make an API token",
        body: NewToken,
        response: { 201: IssuedToken },
      },
    },
    async (request, reply) => {
      // Or a token that leaked would outlive its expiry and its revocation.
      if (sessionOf(request).kind === "token") {
        throw new SalvorError("Forbidden", "An API token cannot make another. Sign in to make one.");
      }
      const token = tokens.issue(permitOf(request), request.body);
      audit.record(request, { action: "create-token", detail: `${token.name} (${token.role})` });
      return reply.code(201).send(token);
    },
  );

  api.delete(
    "/tokens/:id",
    {
      config,
      schema: {
        tags,
        operationId: "revokeToken",
        summary: "Revoke an API token",
        params: IdParams,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const { name, username } = tokens.revoke(permitOf(request), request.params.id);
      audit.record(request, { action: "revoke-token", detail: `${name} (of ${username})` });
      return reply.code(204).send(null);
    },
  );
}
