import { z } from "zod";
import { RowRestore, TableStep } from "../../contract/records.ts";

/** An `Entry` as every engine's journal holds it. */
export const StoredEntry = z.object({
  id: z.string(),
  username: z.string().nullable(),
  createdAt: z.string(),
  expiresAt: z.string(),
  bootTime: z.object({ boot: z.string(), seconds: z.number() }).optional(),
  onConflict: RowRestore.shape.onConflict,
  steps: z.array(TableStep),
  warnings: z.array(z.string()),
  undo: z
    .object({
      removed: z.number(),
      returned: z.number(),
      left: z.number(),
      leftRows: z.array(z.object({ row: z.string(), reason: z.string() })),
    })
    .nullable(),
});
