import { z } from "zod";
import { PathInput } from "./path.ts";

export const AuditRecord = z.object({
  id: z.number(),
  time: z.string(),
  username: z.string().nullable().describe("Null for a visitor of a share link, and for a failed sign-in."),
  address: z.string(),
  action: z.string(),
  location: z.string().nullable(),
  path: z.string().nullable(),
  detail: z.string().nullable(),
});
export type AuditRecord = z.infer<typeof AuditRecord>;

export const AuditPage = z.object({
  records: z.array(AuditRecord).describe("Newest first."),
  cursor: z.string().nullable().describe("Pass it back for the next page. Null on the last one."),
  actions: z.array(z.string()).describe("Every action that the log holds."),
});
export type AuditPage = z.infer<typeof AuditPage>;

const Time = z.iso.datetime({ offset: true, error: "expected a time with its zone, such as 2030-01-31T12:00:00Z" });

export const AuditFilter = z.object({
  username: z.string().optional(),
  action: z.string().optional(),
  location: z.string().optional(),
  path: PathInput.optional().describe("This path, and everything inside it."),
  since: Time.optional(),
  until: Time.optional(),
});
export type AuditFilter = z.infer<typeof AuditFilter>;

export const AuditQuery = AuditFilter.extend({
  cursor: z
    .string()
    .regex(/^\d{0,15}$/, "expected the cursor of the page before")
    .optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});
export type AuditQuery = z.infer<typeof AuditQuery>;
