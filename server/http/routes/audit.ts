import { Readable } from "node:stream";
import { AuditFilter, AuditPage, AuditQuery } from "../../../contract/audit.ts";
import { auditCsv } from "../../access/audit-csv.ts";
import { contentDisposition } from "../../serving/file-headers.ts";
import type { Api, Services } from "../api.ts";
import { streamed } from "../openapi.ts";

const tags = ["Audit"];
const config = { role: "admin" } as const;

export function auditRoutes(api: Api, { audit }: Services): void {
  api.get(
    "/audit",
    {
      config,
      schema: {
        tags,
        operationId: "listAudit",
        summary: "List who read, changed or restored what",
        querystring: AuditQuery,
        response: { 200: AuditPage },
      },
    },
    async ({ query }) => audit.list(query),
  );

  api.get(
    "/audit/export",
    {
      config,
      schema: {
        tags,
        operationId: "exportAudit",
        summary: "Download the audit log as CSV",
        querystring: AuditFilter,
        response: { 200: streamed("Every record that matches, newest first.", ["text/csv"]) },
      },
    },
    async ({ query }, reply) =>
      reply
        .type("text/csv; charset=utf-8")
        .header("content-disposition", contentDisposition("attachment", "salvor-audit.csv"))
        .send(Readable.from(auditCsv(audit, query), { objectMode: false })),
  );
}
