import { z } from "zod";
import { BucketList, BucketParams, BucketRequest, ConnectionParams, ObjectTags } from "../../../contract/connection.ts";
import { LocationParams, PathQuery } from "../../../contract/query.ts";
import { bucketOf } from "../../storage/s3/bucket.ts";
import { readTags, writeTags } from "../../storage/s3/tags.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";

const tags = ["Connections"];
const config = { role: "admin" } as const;
const done = z.undefined().describe("Done.");

export function bucketRoutes(api: Api, { connections, locations, audit }: Services): void {
  api.get(
    "/connections/:name/buckets",
    {
      config,
      schema: {
        tags,
        operationId: "listBuckets",
        summary: "List the buckets that a connection's keys can see",
        params: ConnectionParams,
        response: { 200: BucketList },
      },
    },
    async ({ params }, reply) => ({ buckets: await connections.buckets(params.name, whileWanted(reply)) }),
  );

  api.post(
    "/connections/:name/buckets",
    {
      config,
      schema: {
        tags,
        operationId: "createBucket",
        summary: "Create a bucket",
        params: ConnectionParams,
        body: BucketRequest,
        response: { 204: done },
      },
    },
    async (request, reply) => {
      const { params, body } = request;
      await connections.createBucket(params.name, body, whileWanted(reply));
      audit.record(request, { action: "bucket-create", detail: `${params.name}/${body.name}` });
      return reply.code(204).send(undefined);
    },
  );

  api.delete(
    "/connections/:name/buckets/:bucket",
    {
      config,
      schema: {
        tags,
        operationId: "deleteBucket",
        summary: "Delete an empty bucket",
        params: BucketParams,
        response: { 204: done },
      },
    },
    async (request, reply) => {
      const { name, bucket } = request.params;
      await connections.deleteBucket(name, bucket, whileWanted(reply));
      audit.record(request, { action: "bucket-delete", detail: `${name}/${bucket}` });
      return reply.code(204).send(undefined);
    },
  );

  const object = { tags: ["Files"], params: LocationParams, querystring: PathQuery, response: { 200: ObjectTags } };

  api.get(
    "/locations/:id/tags",
    { schema: { ...object, operationId: "getTags", summary: "Read the tags of an object in a bucket" } },
    async (request, reply) => {
      const { params, query } = request;
      permitOf(request).require("viewer", params.id, query.path);
      return readTags(bucketOf(locations.get(params.id)), query.path, whileWanted(reply));
    },
  );

  api.put(
    "/locations/:id/tags",
    {
      config,
      schema: { ...object, operationId: "setTags", summary: "Replace the tags of an object", body: ObjectTags },
    },
    async (request, reply) => {
      const { params, query, body } = request;
      permitOf(request).require("admin", params.id, query.path);
      await writeTags(bucketOf(locations.get(params.id)), query.path, body, whileWanted(reply));
      audit.record(request, { action: "tag", location: params.id, path: query.path });
      return body;
    },
  );
}
