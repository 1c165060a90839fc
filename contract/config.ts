import { z } from "zod";
import { accessKeys } from "./access-config.ts";
import { ObjectStoreConfig } from "./connection.ts";
import { HostPattern, PreferencesChange, WebAddress } from "./preferences.ts";
import { PreviewsConfig } from "./preview.ts";
import { DatabaseConfig } from "./records.ts";
import { settings } from "./settings.ts";
import { durationPattern } from "./units.ts";

const Folder = z.string("expected the path of a folder").min(1, "expected the path of a folder");
const File = z.string("expected the path of a file").min(1, "expected the path of a file");

const timeRule = "expected a time with its zone, such as 2025-05-28T09:20:09Z";

/** Also as `date` prints it: with a space for the T, or no colon in the offset. */
const Time = z
  .string(timeRule)
  .overwrite((time) => time.replace(" ", "T").replace(/ ?([+-]\d\d):?(\d\d)$/, "$1:$2"))
  .pipe(z.iso.datetime({ offset: true, error: timeRule }));

const RestorePointConfig = z.strictObject({
  path: Folder.describe("The folder that holds the backup."),
  name: z.string().optional().describe("Defaults to the folder's name."),
  time: Time.optional().describe("Defaults to a time in the name."),
});

const VolumeConfig = z.strictObject({
  name: z.string().optional().describe("Defaults to the original folder's name."),
  original: Folder.optional().describe("The folder that the application uses. Left out: browse and download only."),
  whyNoOriginal: z.string().optional().describe("Without `original`: what the page gives as the reason."),
  restored: z.array(RestorePointConfig).default([]).describe("Its restore points, newest first."),
});
export type VolumeConfig = z.output<typeof VolumeConfig>;

const BasePath = z
  .string()
  .regex(/^(?!(.*\/)?\.\.?(\/|$))\/?([\w.~-]+(\/|$))*$/, "expected a path of letters, digits and -._~, such as /salvor")
  .overwrite((path) => `/${path}`.replace(/^\/+/, "/").replace(/\/$/, ""));

const portRule = "expected a whole number from 0 to 65535";
const Port = z.int(portRule).min(0, portRule).max(65_535, portRule);
const durationRule = "expected a number and a unit (s, m, h or d), such as 7d";

/** The config file of `salvor serve`. It is all that passes from the operator to the server. */
export const Config = z.strictObject({
  original: Folder.optional().describe(settings.original.description),
  restored: z.array(Folder).default([]).describe(settings.restored.description),
  volumes: z.array(VolumeConfig).default([]).describe("More originals, each with its restore points."),
  objectStores: z.array(ObjectStoreConfig).default([]).describe("Connections to S3 servers."),
  databases: z.array(DatabaseConfig).default([]).describe("PostgreSQL clones: see [Records](records.md)."),
  host: z.string().min(1, "expected an address").default("127.0.0.1").describe(settings.host.description),
  port: Port.default(8080).describe(settings.port.description),
  basePath: BasePath.default("").describe(settings.basePath.description),
  state: Folder.optional().describe(settings.state.description),
  s3Port: Port.optional().describe(settings.s3Port.description),
  s3Domain: z
    .hostname("expected a host name, such as s3.example.com")
    .optional()
    .describe(settings.s3Domain.description),
  s3Url: WebAddress.optional().describe("The S3 endpoint as clients reach it. The page of keys shows it."),
  buckets: Folder.optional().describe(settings.buckets.description),
  readOnly: z.boolean("expected true or false").default(false).describe(settings.readOnly.description),
  retention: z
    .string(durationRule)
    .regex(durationPattern, durationRule)
    .default("7d")
    .describe(settings.retention.description),
  logLevel: z.enum(["debug", "info", "warn", "error", "silent"]).optional().describe(settings.logLevel.description),
  stopTimeout: z
    .string(durationRule)
    .regex(durationPattern, durationRule)
    .default("3s")
    .describe("How long open requests get to finish when Salvor stops."),
  tls: z
    .strictObject({ certificate: File, key: File })
    .optional()
    .describe("`certificate` and `key`: PEM files. With them, Salvor speaks HTTPS."),
  outbound: z
    .strictObject({ allow: z.array(HostPattern).optional() })
    .optional()
    .describe("`allow`: the only hosts and ranges that webhooks, connections and imports may reach."),
  huggingFaceUrl: WebAddress.optional().describe("The Hub that imports come from. Left out: https://huggingface.co."),
  previews: PreviewsConfig.prefault({}).describe(
    "`strategies`, `cache`, `cacheSize`, `concurrency`: see [Previews](previews.md#configuration).",
  ),
  settings: PreferencesChange.optional().describe("First values for the settings page."),
  ...accessKeys,
  operator: z
    .strictObject({ instance: z.string().min(1), stopFile: z.string() })
    .optional()
    .describe("Set by the operator, so that it stops the pod only between jobs, and the next pod resumes one."),
});
export type Config = z.output<typeof Config>;
export type ConfigInput = z.input<typeof Config>;
