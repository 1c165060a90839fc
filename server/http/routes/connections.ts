import { z } from "zod";
import {
  Connection,
  ConnectionList,
  ConnectionParams,
  ConnectionRequest,
  ConnectionTest,
} from "../../../contract/connection.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";

const tags = ["Connections"];
const config = { role: "admin" } as const;

export function connectionRoutes(api: Api, { connections, audit }: Services): void {
  api.get(
    "/connections",
    {
      config,
      schema: {
        tags,
        operationId: "listConnections",
        summary: "List the connections to S3 servers",
        response: { 200: ConnectionList },
      },
    },
    async () => ({ connections: connections.list() }),
  );

  api.post(
    "/connections",
    {
      config,
      schema: {
        tags,
        operationId: "addConnection",
        summary: "Add a connection",
        body: ConnectionRequest,
        response: { 201: Connection },
      },
    },
    async (request, reply) => {
      const added = await connections.add(request.body);
      audit.record(request, { action: "connection-add", detail: `${added.name} ${added.endpoint}` });
      return reply.code(201).send(added);
    },
  );

  api.post(
    "/connections/test",
    {
      config,
      schema: {
        tags,
        operationId: "testConnection",
        summary: "Try a connection without storing it",
        body: ConnectionRequest,
        response: { 200: ConnectionTest },
      },
    },
    async ({ body }, reply) => connections.test(body, whileWanted(reply)),
  );

  api.put(
    "/connections/:name",
    {
      config,
      schema: {
        tags,
        operationId: "changeConnection",
        summary: "Replace a connection's settings",
        params: ConnectionParams,
        body: ConnectionRequest,
        response: { 200: Connection },
      },
    },
    async (request) => {
      const changed = await connections.change(request.params.name, request.body);
      audit.record(request, { action: "connection-change", detail: `${changed.name} ${changed.endpoint}` });
      return changed;
    },
  );

  api.delete(
    "/connections/:name",
    {
      config,
      schema: {
        tags,
        operationId: "removeConnection",
        summary: "Remove a connection, and leave its buckets as they are",
        params: ConnectionParams,
        response: { 204: z.undefined().describe("Removed.") },
      },
    },
    async (request, reply) => {
      connections.remove(request.params.name);
      audit.record(request, { action: "connection-remove", detail: request.params.name });
      return reply.code(204).send(undefined);
    },
  );
}
