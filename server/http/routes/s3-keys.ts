import { IdParams } from "../../../contract/access.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { IssuedS3Key, NewS3Key, S3KeyList } from "../../../contract/s3.ts";
import type { Api, Services } from "../api.ts";
import { permitOf, sessionOf } from "../credentials.ts";
import { noContent } from "../openapi.ts";

const tags = ["S3 keys"];
const config = { role: "viewer" } as const;

export function s3KeyRoutes(api: Api, services: Services): void {
  const { s3Keys, audit } = services;

  api.get(
    "/s3-keys",
    {
      schema: {
        tags,
        operationId: "listS3Keys",
        summary: "List your S3 keys, or as an admin everyone's",
        response: { 200: S3KeyList },
      },
    },
    async (request) => {
      const { port = null, url = null } = services.s3Endpoint ?? {};
      return { keys: s3Keys.list(permitOf(request)), port, url };
    },
  );

  api.post(
    "/s3-keys",
    {
      config,
      schema: {
        tags,
        operationId: "createS3Key",
        summary: "Make an S3 key",
        body: NewS3Key,
        response: { 201: IssuedS3Key },
      },
    },
    async (request, reply) => {
      // Or a token that leaked would outlive its expiry and its revocation.
      if (sessionOf(request).kind === "token") {
        throw new SalvorError("Forbidden", "An API token cannot make an S3 key. Sign in to make one.");
      }
      const key = s3Keys.issue(permitOf(request), request.body);
      const detail = `${key.name} (${key.accessKey}, ${key.readOnly ? "read-only" : "read-write"})`;
      audit.record(request, { action: "create-s3-key", detail });
      return reply.code(201).send(key);
    },
  );

  api.delete(
    "/s3-keys/:id",
    {
      config,
      schema: {
        tags,
        operationId: "revokeS3Key",
        summary: "Revoke an S3 key, named by its access key",
        params: IdParams,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const { name, accessKey, username } = s3Keys.revoke(permitOf(request), request.params.id);
      audit.record(request, { action: "revoke-s3-key", detail: `${name} (${accessKey}, of ${username})` });
      return reply.code(204).send(null);
    },
  );
}
