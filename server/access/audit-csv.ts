import { setImmediate } from "node:timers/promises";
import type { AuditFilter, AuditRecord } from "../../contract/audit.ts";
import { spreadsheetCell } from "../../contract/csv.ts";
import { displayName } from "../../contract/names.ts";
import type { Audit } from "./audit.ts";

const columns = ["time", "username", "address", "action", "location", "path", "detail"] as const;
const pageSize = 1000;

function cell(text: string | null): string {
  return spreadsheetCell(text === null ? null : displayName(text));
}

function line(record: AuditRecord): string {
  return `${columns.map((column) => cell(record[column])).join(",")}\r\n`;
}

/** A page at a time. The byte-order mark tells Excel that it is UTF-8. */
export async function* auditCsv(audit: Audit, filter: AuditFilter): AsyncGenerator<string> {
  yield `\ufeff${columns.join(",")}\r\n`;
  let cursor: string | undefined;
  do {
    const page = audit.list({ ...filter, cursor, limit: pageSize });
    yield page.records.map(line).join("");
    cursor = page.cursor ?? undefined;
    await setImmediate();
  } while (cursor);
}
