import type { FastifyReply } from "fastify";
import { z } from "zod";
import { Job } from "../../../contract/job.ts";
import {
  DatabaseList,
  ExportRequest,
  ExportTicket,
  QueryRequest,
  QueryResult,
  RecordSourceList,
  RowCounts,
  RowPage,
  RowPlan,
  RowRestoreRequest,
  RowsRequest,
  SourceQuery,
  TableList,
  TableQuery,
  TablesQuery,
} from "../../../contract/records.ts";
import { deedsOf } from "../../access/job-deeds.ts";
import { Tickets } from "../../archive/tickets.ts";
import { runQuery } from "../../records/console.ts";
import { findSqliteFiles } from "../../records/discover.ts";
import type { Copy } from "../../records/engine.ts";
import { exportFiles, exportRows } from "../../records/export.ts";
import { tableLabel } from "../../records/job.ts";
import type { Address, Found } from "../../records/sources.ts";
import { contentDisposition } from "../../serving/file-headers.ts";
import { asSeenBy } from "../../transfer/visibility.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf, permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { streamed } from "../openapi.ts";
import { sendLent } from "../send-lent.ts";

const reading = { role: "viewer" } as const;
const restoring = { role: "restorer" } as const;
const exportSeconds = 3600;
const searchSeconds = 5;

const about = (operationId: string, summary: string): { tags: string[]; operationId: string; summary: string } => ({
  tags: ["Records"],
  operationId,
  summary,
});

export function recordRoutes(api: Api, { sources, jobs, rowJobs, audit, basePath }: Services): void {
  const tickets = new Tickets();

  function find(address: Address, reply: FastifyReply): Promise<Found> {
    const permit = permitOf(reply.request);
    return sources.find(address, (id, path) => permit.covers(id, path), whileWanted(reply));
  }

  async function withCopy<T>(
    address: Address,
    reply: FastifyReply,
    work: (copy: Copy, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const signal = whileWanted(reply);
    using copy = await (await find(address, reply)).open(signal);
    return await work(copy.value, signal);
  }

  function recordRead({ request }: FastifyReply, { source, path }: Address, detail: string): void {
    audit.record(request, { action: "read", location: source, path, detail: detail.slice(0, 1000) });
  }

  api.get(
    "/records/sources",
    { schema: { ...about("listRecordSources", "List the databases"), response: { 200: RecordSourceList } } },
    async (request, reply) => {
      const signal = AbortSignal.any([whileWanted(reply), AbortSignal.timeout(searchSeconds * 1000)]);
      const points = locationsOf(request).all.filter(({ info }) => info.role === "restored");
      // A restore point that is down or slow leaves a gap, and hides no other.
      const files = await Promise.allSettled(
        points.map(async (point) => {
          const paths = await findSqliteFiles(point, signal);
          return Promise.all(paths.map((path) => find({ source: point.info.id, path }, reply)));
        }),
      );
      const configured = sources.configured.filter(({ source }) => permitOf(request).covers(source, ""));
      return { sources: [...configured, ...files.flatMap((one) => (one.status === "fulfilled" ? one.value : []))] };
    },
  );

  api.get(
    "/records/databases",
    {
      schema: { ...about("listDatabases", "Open a source"), querystring: SourceQuery, response: { 200: DatabaseList } },
    },
    async ({ query }, reply) => ({
      ...(await find(query, reply)),
      databases: await withCopy(query, reply, (copy, signal) => copy.databases(signal)),
    }),
  );

  api.get(
    "/records/tables",
    {
      schema: {
        ...about("listTables", "List a database's tables"),
        querystring: TablesQuery,
        response: { 200: TableList },
      },
    },
    ({ query }, reply) =>
      withCopy(query, reply, async (copy, signal) => ({ tables: await copy.tables(query.database, signal) })),
  );

  api.get(
    "/records/counts",
    {
      schema: {
        ...about("countRows", "Count a table's missing, changed and added rows"),
        querystring: TableQuery,
        response: { 200: RowCounts },
      },
    },
    ({ query }, reply) =>
      withCopy(query, reply, async (copy, signal) => {
        const differences = copy.compare(query, signal);
        for (;;) {
          const { done, value } = await differences.next();
          if (done) return value;
        }
      }),
  );

  api.post(
    "/records/rows",
    {
      config: reading,
      schema: { ...about("listRows", "Get a page of rows"), body: RowsRequest, response: { 200: RowPage } },
    },
    async ({ body }, reply) => {
      const page = await withCopy(body, reply, (copy, signal) => copy.rows(body, signal));
      recordRead(reply, body, `rows of ${tableLabel(body)}`);
      return page;
    },
  );

  api.post(
    "/records/query",
    {
      config: reading,
      schema: {
        ...about("queryRows", "Run SQL on the restored copy. Leaving cancels it"),
        body: QueryRequest,
        response: { 200: QueryResult },
      },
    },
    ({ body }, reply) =>
      withCopy(body, reply, (copy, signal) => {
        recordRead(reply, body, `query ${body.sql}`);
        return runQuery(copy, body, signal);
      }),
  );

  api.post(
    "/records/exports",
    {
      config: reading,
      schema: {
        ...about("prepareExport", "Get an address that exports rows"),
        body: ExportRequest,
        response: { 200: ExportTicket },
      },
    },
    async (request, reply) => {
      await find(request.body, reply);
      const ticket = tickets.issue({ username: permitOf(request).username, location: "" }, [
        JSON.stringify(request.body),
      ]);
      return { url: `${basePath}/api/v1/records/exports/${ticket}` };
    },
  );

  api.get(
    "/records/exports/:ticket",
    {
      schema: {
        ...about("exportRows", "Download rows"),
        params: z.object({ ticket: z.string() }),
        response: { 200: streamed("The rows.", ["text/csv", "application/json", "application/sql"]) },
      },
    },
    async (request, reply) => {
      const [stored = ""] = tickets.pathsOf(request.params.ticket, {
        username: permitOf(request).username,
        location: "",
      });
      const wanted = ExportRequest.parse(JSON.parse(stored));
      await withCopy(wanted, reply, async (copy, signal) => {
        const until = AbortSignal.any([signal, AbortSignal.timeout(exportSeconds * 1000)]);
        await using parts = exportRows(copy, wanted, wanted.format, until);
        // A query that is wrong fails here, while a status can still say so.
        const first = await parts.next();
        const name = "sql" in wanted ? "query" : tableLabel(wanted);
        recordRead(reply, wanted, `${"sql" in wanted ? `query ${wanted.sql}` : name}, as ${wanted.format}`);
        const { type, extension } = exportFiles[wanted.format];
        reply.type(type).header("content-disposition", contentDisposition("attachment", `${name}.${extension}`));
        async function* chunks(): AsyncGenerator<Buffer> {
          if (!first.done) yield Buffer.from(first.value);
          for await (const part of parts) yield Buffer.from(part);
        }
        await sendLent(reply, chunks());
      });
    },
  );

  api.post(
    "/records/plan",
    {
      config: restoring,
      schema: {
        ...about("planRows", "Say what a restore of rows would do"),
        body: RowRestoreRequest,
        response: { 200: RowPlan },
      },
    },
    ({ body }, reply) => withCopy(body, reply, (copy, signal) => copy.plan(body, signal)),
  );

  api.post(
    "/records/restore",
    {
      config: restoring,
      schema: { ...about("restoreRows", "Restore rows, as a job"), body: RowRestoreRequest, response: { 202: Job } },
    },
    async (request, reply) => {
      const permit = permitOf(request);
      const work = rowJobs.create(await find(request.body, reply), request.body, permit.username);
      const job = await jobs.submit(work, { username: permit.username, signal: whileWanted(reply) });
      for (const deed of deedsOf("restore", job)) audit.record(request, deed);
      return reply.code(202).header("location", `${basePath}/api/v1/jobs/${job.id}`).send(asSeenBy(permit, job));
    },
  );
}
