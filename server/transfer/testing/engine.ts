import { onTestFinished, vi } from "vitest";
import type { ResultFilter } from "../../../contract/job.ts";
import { isDifference } from "../../compare/finding.ts";
import { walk } from "../../compare/walk.ts";
import { snapshot } from "../../storage/testing/snapshot.ts";
import { openRoot, type Root } from "../../storage/volume/root.ts";
import type { Header } from "../journal/records.ts";
import { listJobs, type Workplace } from "../ledger.ts";
import { createTransferPool } from "../pool.ts";
import { purge } from "../purge.ts";
import { restore, resume } from "../restore.ts";
import { readResults } from "../results.ts";
import { newJob, type Watcher } from "../run.ts";
import { undo } from "../undo.ts";

export interface Trees {
  restored: string;
  original: string;
}

export const systems = ["native", "portable"] as const;
export type SystemName = (typeof systems)[number];

/** Salvor's engine in this process, on one of its two sets of system calls. */
export function engine(system: SystemName = "native") {
  vi.stubEnv("SALVOR_PORTABLE", system === "portable" ? "1" : "");
  const pool = createTransferPool();
  onTestFinished(async () => {
    await pool[Symbol.asyncDispose]();
    vi.unstubAllEnvs();
  });
  const idle = { signal: new AbortController().signal };

  async function on<T>(trees: Trees, use: (workplace: Workplace, restored: Root) => Promise<T>) {
    await using restored = await openRoot(trees.restored);
    await using original = await openRoot(trees.original);
    return await use({ pool, original: original.root }, restored.root);
  }

  return {
    pool,
    /** To the microsecond on the portable path, which is all that it promises. */
    snapshot: (folder: string, top = false) => snapshot(folder, { top, timeUnit: system === "native" ? 1n : 1000n }),
    restore: (trees: Trees, options: Partial<Header> = {}, watcher: Partial<Watcher> = {}) =>
      on(trees, (workplace, restored) => {
        const defaults = {
          kind: "restore",
          paths: [""],
          into: "",
          onConflict: "skip",
          checksum: false,
          retentionSeconds: 3600,
        } as const;
        const job = newJob({ ...defaults, paths: [""], source: restored.directory, ...options });
        return restore(workplace, restored, job, { ...idle, ...watcher });
      }),
    resume: (trees: Trees, id: string) => on(trees, (workplace, restored) => resume(workplace, id, restored, idle)),
    undo: (trees: Trees, id: string) => on(trees, (workplace, restored) => undo(workplace, id, restored, idle)),
    purge: (trees: Trees, id: string) => on(trees, (workplace) => purge(workplace, id, idle)),
    jobs: (trees: Trees) => on(trees, listJobs),
    results: (trees: Trees, id: string, filter?: ResultFilter) =>
      on(trees, ({ original }) => Array.fromAsync(readResults(original, id, filter), ({ result }) => result)),
    /** Each difference as "status path". */
    compare: (trees: Trees, { paths = [""], checksum = false } = {}) =>
      on(trees, async ({ original }, restored) => {
        const found = await Array.fromAsync(
          walk(pool, { restored, original, paths, checksum, into: "", added: true }, idle.signal),
        );
        return found.flatMap(({ findings }) =>
          findings.filter(isDifference).map(({ status, path }) => `${status} ${path}`),
        );
      }),
  };
}

export type Engine = ReturnType<typeof engine>;
