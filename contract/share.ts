import { z } from "zod";
import { Expiry, NewPassword } from "./access.ts";
import { PathInput } from "./path.ts";
import { ArchiveQuery } from "./query.ts";

const SharedType = z.enum(["file", "folder"]);

const ByName = z
  .boolean()
  .describe("Serve whatever has this path, even after a deletion. For what an application writes anew each time.");

export const ShareProblem = z.object({
  kind: z
    .enum(["gone", "replaced", "unreachable", "no-location", "not-permitted"])
    .describe("For `replaced`, confirming the link makes it serve what is there."),
  message: z.string(),
});
export type ShareProblem = z.infer<typeof ShareProblem>;

export const Share = z.object({
  id: z.string(),
  key: z.string().describe("The secret in the link. The page is at s/KEY, and its data at api/v1/public/KEY."),
  username: z.string().describe("Who made it. It works only while they may share this path."),
  location: z.string(),
  path: z.string(),
  type: SharedType,
  created: z.string(),
  expires: z.string().nullable(),
  hasPassword: z.boolean(),
  byName: ByName,
  problem: ShareProblem.nullable().describe("Why it does not work at present. Null if it does."),
});
export type Share = z.infer<typeof Share>;

export const ShareList = z.object({ shares: z.array(Share) });
export type ShareList = z.infer<typeof ShareList>;

export const NewShare = z.strictObject({
  location: z.string(),
  path: PathInput,
  expires: Expiry.optional().describe("ISO 8601. Null: never. Left out: in 7 days."),
  password: NewPassword.optional(),
  byName: ByName.optional(),
});
export type NewShare = z.infer<typeof NewShare>;

export const ShareConfirmation = z.strictObject({ byName: ByName.optional() });
export type ShareConfirmation = z.infer<typeof ShareConfirmation>;

export const ShareParams = z.object({ key: z.string().describe("The secret in the link.") });
export const UnlockRequest = z.object({ password: z.string().max(1024) });

export const PublicArchiveQuery = ArchiveQuery.omit({ selection: true });

export const PublicShare = z.object({
  name: z.string(),
  type: SharedType,
  size: z.number(),
  expires: z.string().nullable(),
});
export type PublicShare = z.infer<typeof PublicShare>;

const PublicEntry = z.object({ name: z.string(), type: SharedType, size: z.number(), modified: z.string() });

/** Without owners, modes and symlinks, which are no business of a visitor's. */
export const PublicPage = z.object({ entries: z.array(PublicEntry), cursor: z.string().nullable() });
export type PublicPage = z.infer<typeof PublicPage>;
