import swagger, { type SwaggerTransform, type SwaggerTransformObject } from "@fastify/swagger";
import { jsonSchemaTransform, jsonSchemaTransformObject } from "fastify-type-provider-zod";
import { z } from "zod";
import { Change, ScanUpdate } from "../../contract/change.ts";
import { Entry } from "../../contract/entry.ts";
import { ServerEvent } from "../../contract/event.ts";
import { ApiError, Job, RestorePlan } from "../../contract/job.ts";
import { LocationInfo } from "../../contract/location.ts";
import manifest from "../../package.json" with { type: "json" };
import type { Api } from "./api.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** The route takes a body of any type, which no schema checks. */
    rawBody?: boolean;
  }
}

/** These appear once, under their names, which a generated client takes for its types. */
const components = { ApiError, Change, Entry, Job, LocationInfo, RestorePlan, ScanUpdate, ServerEvent };
for (const [id, schema] of Object.entries(components)) z.globalRegistry.add(schema, { ...schema.meta(), id });

export const noContent = z.null().describe("Done.");
export const notModified = z.null().describe("The ETag still holds.");

/** A response that is not JSON, for a route's schema. */
export function streamed(description: string, types: string[], schema: z.ZodType = z.unknown()): object {
  return { description, content: Object.fromEntries(types.map((type) => [type, { schema }])) };
}

const describeRoute: SwaggerTransform = (input) => {
  const { schema, url } = jsonSchemaTransform(input);
  const { open, rawBody } = input.route.config ?? {};
  const failure = { $ref: "#/components/schemas/ApiError", description: "What went wrong, and what to do next." };
  return {
    url,
    schema: {
      ...schema,
      ...(open && { security: [] }),
      ...(rawBody && { consumes: ["*/*"], body: { type: "string", format: "binary" } }),
      response: Object.assign({ default: failure }, schema?.response),
    },
  };
};

/** The library adds an input twin of every component, which no request uses. */
const addComponents: SwaggerTransformObject = (input) => {
  const document = jsonSchemaTransformObject(input);
  for (const id of Object.keys(components)) {
    if ("components" in document) delete document.components?.schemas?.[`${id}Input`];
  }
  return document;
};

/** Collects the routes that are added from here on into the document that `app.swagger()` returns. */
export async function describeRoutes(app: Api, basePath: string): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "Salvor", version: manifest.version, license: { name: manifest.license } },
      servers: [{ url: basePath || "/" }],
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      security: [{ token: [] }],
    },
    stripBasePath: basePath !== "",
    exposeHeadRoutes: true,
    transform: describeRoute,
    transformObject: addComponents,
  });
}
