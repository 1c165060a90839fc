import { constants } from "node:fs";
import { rm } from "node:fs/promises";
import { SalvorError } from "../../../contract/errors.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { isAbsent } from "../../storage/system/reasons.ts";
import { Directory } from "./directory.ts";
import { files } from "./layout.ts";
import { Log } from "./log.ts";
import {
  type Header,
  journalFormat,
  type Placed,
  type PlanRecord,
  type Staged,
  type Status,
  type Undone,
} from "./records.ts";

export interface Stored {
  header: Header;
  status: Status;
}

/** A job's folder with its logs open. */
export interface Journal extends AsyncDisposable {
  readonly folder: Directory;
  readonly job: Log<Header | Status>;
  readonly plan: Log<PlanRecord>;
  readonly staged: Log<Staged>;
  readonly placed: Log<Placed>;
  readonly undone: Log<Undone>;
}

export async function openJournal(jobs: Handle, id: string, access: "read" | "write"): Promise<Journal> {
  await using opened = new AsyncDisposableStack();
  const folder = opened.use(await Directory.open(jobs, id));
  const makeRoom = (): Promise<void> => rm(folder.path(files.reserve), { force: true });
  const openLog = async <Record>(name: string): Promise<Log<Record>> => {
    const file = await folder.openFile(name, access === "read" ? constants.O_RDONLY : constants.O_RDWR);
    return opened.use(new Log<Record>(file, makeRoom));
  };
  const logs = {
    job: await openLog<Header | Status>(files.job),
    plan: await openLog<PlanRecord>(files.plan),
    staged: await openLog<Staged>(files.staged),
    placed: await openLog<Placed>(files.placed),
    undone: await openLog<Undone>(files.undone),
  };
  const resources = opened.move();
  return { folder, ...logs, [Symbol.asyncDispose]: () => resources.disposeAsync() };
}

/** A job's header and last status. Undefined when it has none: it died at birth, or has just been purged. */
export async function readJob(jobs: Handle, id: string): Promise<Stored | undefined> {
  let first: unknown;
  let last: unknown;
  try {
    await using folder = await Directory.open(jobs, id);
    await using log = new Log<unknown>(await folder.openFile(files.job, constants.O_RDONLY), async () => {});
    for await (const { record, offset } of log.records()) {
      if (offset === 0) first = record;
      else last = record;
    }
  } catch (error) {
    if (!isAbsent(error)) throw error;
  }
  if (typeof first !== "object" || first === null) return undefined;
  if ("format" in first && typeof first.format === "number" && first.format > journalFormat) {
    const formats = `its journal has format ${first.format}, and this one knows format ${journalFormat}`;
    throw new SalvorError(
      "Conflict",
      `Job ${id} is from a newer Salvor (${formats}): upgrade Salvor to use this volume.`,
    );
  }
  const schemas = await import("./schemas.ts");
  const header = schemas.Header.safeParse(first).data;
  const status = schemas.Status.safeParse(last).data;
  return header && status && { header: { ...header, id }, status };
}
