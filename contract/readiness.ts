import { z } from "zod";
import { OnOrOff } from "./query.ts";

export const readinessPath = "/readyz";

export const OwnFolder = z.enum(["state-folder", "temporary-folder", "preview-cache"]);
export type OwnFolder = z.infer<typeof OwnFolder>;

/** Something that the server itself needs, and that has run out. Volumes and buckets have a health of their own. */
export const Shortage = z.object({
  resource: z.enum([...OwnFolder.options, "open-files", "threads", "memory"]),
  cause: z.enum(["space", "inodes", "quota", "read-only", "failure", "limit"]),
});
export type Shortage = z.infer<typeof Shortage>;

export const ReadinessQuery = z.object({
  strict: OnOrOff.default(false).describe("1 answers 503 while it is degraded. For a monitor, not for a pod's probe."),
});

export const Readiness = z.object({
  status: z.enum(["ok", "degraded"]),
  shortages: z
    .array(Shortage.extend({ message: z.string() }))
    .optional()
    .describe("Only while it is degraded."),
});
export type Readiness = z.infer<typeof Readiness>;

const subjects: Record<Shortage["resource"], string> = {
  "state-folder": "Salvor's state folder",
  "temporary-folder": "Salvor's temporary folder",
  "preview-cache": "Salvor's preview cache",
  "open-files": "Salvor's number of open files and connections",
  threads: "Salvor's number of threads and processes",
  memory: "Salvor's memory",
};

const predicates: Record<Shortage["cause"], string> = {
  space: "is full",
  inodes: "has no free inodes",
  quota: "has used up its disk quota",
  "read-only": "is read-only",
  failure: "can't be written to",
  limit: "is at its limit",
};

/** A clause without a next step, which differs in a cluster. It names no path, since anyone may ask for readiness. */
export function describeShortage({ resource, cause }: Shortage): string {
  return `${subjects[resource]} ${predicates[cause]}`;
}
