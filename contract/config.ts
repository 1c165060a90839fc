import { z } from "zod";
import { durationPattern } from "./units.ts";

const RestorePointConfig = z.strictObject({
  path: z.string().min(1),
  name: z.string().optional().describe("Defaults to the folder's name."),
  time: z.iso.datetime({ offset: true }).optional().describe("Defaults to a time in the name."),
});

const VolumeConfig = z.strictObject({
  name: z.string().optional().describe("Defaults to the original folder's name."),
  original: z.string().min(1).optional().describe("Left out: browse and download only."),
  restored: z.array(RestorePointConfig).default([]).describe("Newest first."),
});
export type VolumeConfig = z.output<typeof VolumeConfig>;

/** The config file of `salvor serve`. It is all that passes from the operator to the server. */
export const Config = z.strictObject({
  original: z.string().min(1).optional().describe("The folder that the application uses."),
  restored: z.array(z.string().min(1)).default([]).describe("Folders that hold backups of it."),
  volumes: z.array(VolumeConfig).default([]).describe("More originals, each with its restore points."),
  host: z.string().min(1).default("127.0.0.1").describe("The address to listen on."),
  port: z.int().min(0).max(65_535).default(8080).describe("The port to listen on. 0 takes a free one."),
  basePath: z.string().default("").describe("The path that a proxy serves Salvor under, such as /salvor."),
  state: z.string().min(1).optional().describe("A folder for sessions. Left out: they last as long as the process."),
  readOnly: z.boolean().default(false).describe("Refuse every change to the originals."),
  retention: z.string().regex(durationPattern).default("7d").describe("How long a job can be undone."),
});
export type Config = z.output<typeof Config>;
export type ConfigInput = z.input<typeof Config>;
