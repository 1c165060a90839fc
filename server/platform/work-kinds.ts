/** Every kind of work that a request can cause, apart from jobs. docs/limits.md has the same table. */
import type { PoolName } from "./memory.ts";

export interface WorkKind {
  /** In the plural, for a refusal. */
  name: string;
  pool: PoolName;
  /** What one of them usually takes. */
  bytes: number;
  /** The most that one counts for, so that it fits one user's share beside the other place that its request needs. */
  maxBytes?: number;
  /** Its memory is a share apart from its user's other work, which so can't keep it from starting. */
  hasOwnShare?: boolean;
  /** Of all users together. One user gets two thirds: see `leavesRoom`. */
  atOnce: number;
  waiting: number;
  /** Left out: it waits for as long as its client does. */
  waitSeconds?: number;
}

/** A proxy drops a connection that is silent for 30 seconds, and its client would never hear why. */
const waitSeconds = 25;

export const workKinds = {
  visit: { name: "requests without a sign-in", pool: "visitors", bytes: 32e3, atOnce: 600, waiting: 0 },
  page: { name: "files of the web page", pool: "visitors", bytes: 5e6, atOnce: 9, waiting: 600, waitSeconds },
  password: { name: "checks of passwords", pool: "visitors", bytes: 17e6, atOnce: 3, waiting: 150, waitSeconds },

  request: { name: "requests", pool: "requests", bytes: 32e3, atOnce: 2400, waiting: 0 },
  events: { name: "event streams", pool: "requests", bytes: 0.1e6, atOnce: 300, waiting: 0 },
  listing: { name: "listings", pool: "listings", bytes: 1e6, atOnce: 60, waiting: 900, waitSeconds },

  body: { name: "large requests", pool: "work", bytes: 1e6, maxBytes: 150e6, atOnce: 60, waiting: 300, waitSeconds },
  download: { name: "downloads", pool: "work", bytes: 2.2e6, atOnce: 120, waiting: 900, waitSeconds },
  archive: { name: "downloads of folders", pool: "work", bytes: 12e6, atOnce: 12, waiting: 48, waitSeconds },
  upload: { name: "uploads and saves", pool: "work", bytes: 0.3e6, atOnce: 600, waiting: 900, waitSeconds },
  comparison: { name: "comparisons", pool: "work", bytes: 45e6, atOnce: 6, waiting: 24, waitSeconds },
  plan: { name: "plans of jobs", pool: "work", bytes: 80e6, hasOwnShare: true, atOnce: 3, waiting: 48, waitSeconds },
  search: { name: "searches", pool: "work", bytes: 10e6, atOnce: 12, waiting: 24, waitSeconds },
  checksum: { name: "checksums", pool: "work", bytes: 2.2e6, atOnce: 12, waiting: 24, waitSeconds },
  members: { name: "lists of members", pool: "work", bytes: 45e6, atOnce: 6, waiting: 24, waitSeconds },
  import: { name: "listings of repositories", pool: "work", bytes: 60e6, atOnce: 3, waiting: 12, waitSeconds },
  result: { name: "queries", pool: "work", bytes: 24e6, atOnce: 9, waiting: 24 },
  preview: { name: "previews", pool: "work", bytes: 0.1e6, atOnce: 600, waiting: 1500 },

  // The previews above, and the runs that they share, bound how many of these three wait.
  picture: { name: "pictures", pool: "processes", bytes: 100e6, atOnce: 3, waiting: Infinity },
  media: { name: "runs of ffmpeg", pool: "processes", bytes: 120e6, atOnce: 2, waiting: Infinity },
  office: { name: "runs of LibreOffice or Chromium", pool: "processes", bytes: 250e6, atOnce: 2, waiting: Infinity },
  query: { name: "queries", pool: "processes", bytes: 150e6, atOnce: 3, waiting: 24 },
  rows: { name: "reads of databases", pool: "processes", bytes: 60e6, atOnce: 9, waiting: 300 },
  export: { name: "exports of rows", pool: "processes", bytes: 60e6, atOnce: 6, waiting: 12, waitSeconds },
} satisfies Record<string, WorkKind>;

export type KindName = keyof typeof workKinds;
