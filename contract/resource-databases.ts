/** `spec.databases` of a FileBrowser. */
import { z } from "zod";
import { DatabaseConfig } from "./records.ts";
import { Name, Resources, rules, SubPath } from "./resource-rules.ts";

const Live = z.object({
  secretName: Name.describe("A Secret with the key uri, or with host, port, username, password and dbname."),
  host: z.string().min(1).max(253).optional().describe("Replaces the Secret's, such as shop-rw.shop.svc."),
  port: z.int().min(1).max(65_535).optional().describe("Replaces the Secret's. With neither, 5432."),
  username: z.string().min(1).max(63).optional().describe("Replaces the Secret's. With neither, postgres."),
  database: z.string().min(1).max(63).optional().describe("Replaces the Secret's. With neither, the user's name."),
});

export const Database = z
  .object({
    name: DatabaseConfig.shape.name.max(40).describe("What the Records screen calls it."),
    engine: z.enum(["postgresql"]).default("postgresql").describe("SQLite files need no entry: they are in volumes."),
    restored: z
      .object({
        claimName: Name.describe(
          "A restored claim that no other pod uses. It is written to, since its log is replayed.",
        ),
        walClaimName: Name.optional().describe("The restored claim of the write-ahead log, if that has its own."),
        subPath: SubPath.optional().describe("Where to look for the data directory, if the claim holds several."),
      })
      .describe("The backup."),
    image: z
      .string()
      .min(1)
      .max(512)
      .optional()
      .describe("The application's PostgreSQL image. Left out: that of the pod that uses the claim's original."),
    runAsUser: z
      .int()
      .min(1)
      .max(2_147_483_647)
      .optional()
      .describe("The user that owns the files. Left out: the application's, or else the owner that is found."),
    resources: Resources.optional().describe(
      "Replaces the clone's defaults: 50m of CPU and 192Mi, at most 2 CPUs and 1Gi.",
    ),
    live: Live.optional().describe(
      "The database that rows are restored into. Left out: browse, query and export only.",
    ),
  })
  .meta(
    rules([
      "!has(self.restored.walClaimName) || self.restored.walClaimName != self.restored.claimName",
      "walClaimName is for a second claim: a log in the same claim is found by itself",
    ]),
  );
export type Database = z.infer<typeof Database>;
