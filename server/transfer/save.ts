import { constants } from "node:fs";
import { rename, rm } from "node:fs/promises";
import type { Readable } from "node:stream";
import { parentPath } from "../../contract/names.ts";
import type { Snapshot } from "./describe.ts";
import type { Stored } from "./journal/journal.ts";
import { files, uploadPrefix } from "./journal/layout.ts";
import type { Item } from "./journal/records.ts";
import type { Workplace } from "./ledger.ts";
import { enterItem, folderItems } from "./plan/planner.ts";
import { carryOut, Reporter, volumeError, type Watcher } from "./run.ts";
import { Turn, withJobsFolder } from "./turn.ts";

export interface Upload {
  path: string;
  body: Readable;
  /** The value of an If-Match header. */
  ifMatch?: string | undefined;
}

/** Writes one file as a job. The body arrives before the job takes its turn, so a slow client holds nobody up. */
export async function save(workplace: Workplace, fresh: Stored, upload: Upload, watcher: Watcher): Promise<Snapshot> {
  const { pool, original } = workplace;
  const { path, body, ifMatch } = upload;
  const name = uploadPrefix + fresh.header.id;
  const check = async (): Promise<string[]> => {
    await pool.run("requireSavable", { original, path, ifMatch });
    return pool.run("missingFolders", { original, path: parentPath(path) });
  };
  try {
    await check();
    const flags = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;
    const opened = await withJobsFolder(workplace, watcher.signal, (folder) => folder.openFile(name, flags));
    await using jobs = opened.jobs;
    await using leftovers = new AsyncDisposableStack();
    leftovers.defer(async () => {
      await rm(jobs.path(name), { force: true });
      await tidyIfIdle(workplace);
    });
    await using file = opened.result;
    // The body is not destroyed on failure, so that the client can still be told why.
    for await (const chunk of body.iterator({ destroyOnReturn: false })) {
      watcher.signal.throwIfAborted();
      await file.writeFile(chunk);
    }
    await file.sync();
    const { size } = await file.stat();

    await using turn = await Turn.take(workplace, watcher.signal, watcher.onWait);
    const missing = await check();
    const way = missing.length > 0 ? folderItems(missing) : [enterItem(parentPath(path), null)];
    const items: Item[] = [...way, { action: "save", path, from: null, type: "file", size }];
    await using job = await turn.create(fresh);
    using reporter = new Reporter(job, watcher);
    await rename(jobs.path(name), job.journal.folder.path(files.upload));
    leftovers.move();
    const anchors = await job.journal.plan.append({ items });
    await job.journal.plan.sync();
    await job.record({ planned: { entries: missing.length + 1, bytes: size, neededBytes: 0, anchors } });
    return await carryOut(job, undefined, reporter, watcher.signal);
  } catch (error) {
    throw body.errored === error ? error : volumeError(error, original);
  }
}

/** Takes a turn only to end it, which removes an empty `.salvor`. If a job has the volume, it isn't empty. */
async function tidyIfIdle(workplace: Workplace): Promise<void> {
  const busy = new AbortController();
  try {
    await using _turn = await Turn.take(workplace, busy.signal, () => busy.abort());
  } catch (error) {
    if (!busy.signal.aborted) throw error;
  }
}
