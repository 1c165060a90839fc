export interface Setting {
  /** What the flag takes. Left out for a switch. */
  argument?: string;
  description: string;
}

/**
 * The settings that are a flag, a variable and a key of the config file alike. Their types and defaults are in
 * config.ts: this file stays free of zod, so that the command line can list the flags without loading it.
 */
export const settings = {
  original: { argument: "<dir>", description: "The folder that the application uses." },
  restored: { argument: "<dir...>", description: "Folders that hold backups of it, newest first." },
  host: { argument: "<address>", description: "The address to listen on." },
  port: { argument: "<number>", description: "The port to listen on. 0 takes a free one." },
  basePath: { argument: "<path>", description: "The path that a proxy serves Salvor under, such as /salvor." },
  state: {
    argument: "<dir>",
    description: "A folder for users, sessions and settings. Left out: they end with the process.",
  },
  s3Port: { argument: "<number>", description: "Also serve the locations over the S3 protocol, on this port." },
  s3Domain: {
    argument: "<name>",
    description: "The S3 endpoint's host name, under which clients may address a bucket as BUCKET.NAME.",
  },
  buckets: { argument: "<dir>", description: "A folder for the buckets that S3 clients create." },
  readOnly: { description: "Refuse every change to the originals." },
  retention: { argument: "<duration>", description: "How long a job can be undone, such as 12h or 30d." },
  logLevel: {
    argument: "<level>",
    description: "debug, info, warn, error or silent. Left out: error on a terminal, info elsewhere.",
  },
} satisfies Record<string, Setting>;

/** "--base-path" for basePath. */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
}

/** "SALVOR_BASE_PATH" for basePath. */
export function variableOf(key: string): string {
  return `SALVOR_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}
