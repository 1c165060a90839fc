/** A volume's jobs, as a server remembers them. Listing them reads only the journals that are new or may have changed. */
import { lstat } from "node:fs/promises";
import { isActive, listedPaths, type Snapshot } from "./describe.ts";
import type { Directory } from "./journal/directory.ts";
import { files, jobIdPattern, openPrefix } from "./journal/layout.ts";
import { observeJob, openJobsFolder, type Workplace } from "./ledger.ts";

interface Indexed {
  snapshot: Snapshot | undefined;
  /** Of the log `job`, which only grows, from before it was read. */
  size: number | undefined;
}

async function logSize(jobs: Directory, id: string): Promise<number | undefined> {
  const log = Buffer.concat([Buffer.from(jobs.path(id)), Buffer.from(`/${files.job}`)]);
  return (await lstat(log).catch(() => undefined))?.size;
}

/** A selection can take megabytes. */
function shortened({ header, status, ...rest }: Snapshot): Snapshot {
  const paths = header.paths.slice(0, listedPaths);
  return { ...rest, header: { ...header, paths }, status, pathCount: header.paths.length };
}

/** No job gets on while its volume is down, and how far it came since it was last seen is not known. */
function asStopped(snapshot: Snapshot): Snapshot {
  if (!isActive(snapshot.status)) return snapshot;
  return { ...snapshot, status: { ...snapshot.status, state: "interrupted" }, progress: undefined, unsettled: true };
}

export class JobIndex {
  readonly #known = new Map<string, Indexed>();
  /** Those that have to be read again whatever their size. */
  readonly #changing = new Set<string>();
  readonly #onRemove: (id: string) => void;
  /** Of the first reading, which is the only long one. */
  #loading: Promise<unknown> | undefined;

  constructor(onRemove: (id: string) => void) {
    this.#onRemove = onRemove;
  }

  /** For a job that this process has changed. `last` stands in for its journal, should the volume go down first. */
  invalidate(id: string, last: Snapshot | undefined): void {
    this.#changing.add(id);
    if (last) this.#known.set(id, { snapshot: shortened(last), size: undefined });
  }

  /** For a job that this process has removed. */
  forget(id: string): void {
    this.#known.delete(id);
  }

  /** For while the volume is down. */
  lastKnown(): Snapshot[] {
    return [...this.#known.values()].flatMap(({ snapshot }) => (snapshot ? asStopped(snapshot) : []));
  }

  /** Another process may have undone any job. That is noticed at once for the newest `fresh`, and while it goes on. */
  async list(workplace: Workplace, fresh: number): Promise<Snapshot[]> {
    this.#loading ??= this.#read(workplace, 0).catch(() => {});
    await this.#loading;
    return this.#read(workplace, fresh);
  }

  async #read(workplace: Workplace, fresh: number): Promise<Snapshot[]> {
    const before = [...this.#known.keys()];
    await using jobs = await openJobsFolder(workplace.original);
    const names = new Set(await jobs?.names());
    for (const id of before) if (!names.has(id) && this.#known.delete(id)) this.#onRemove(id);
    for (const id of this.#changing) if (!this.#known.has(id)) this.#changing.delete(id);
    if (!jobs) return [];
    const ids = [...names].filter((name) => jobIdPattern.test(name)).sort();
    const found: Snapshot[] = [];
    for (const [index, id] of ids.reverse().entries()) {
      let known = this.#known.get(id);
      const isChanging = this.#changing.has(id) || names.has(openPrefix + id);
      if (!known || isChanging || (index < fresh && (await logSize(jobs, id)) !== known.size)) {
        known = await this.#readOne(workplace, jobs, id);
      }
      if (known.snapshot) found.push(known.snapshot);
    }
    return found;
  }

  async #readOne(workplace: Workplace, jobs: Directory, id: string): Promise<Indexed> {
    const size = await logSize(jobs, id);
    const read = await observeJob(workplace, jobs, id);
    const known = { snapshot: read && shortened(read), size };
    this.#known.set(id, known);
    const isAtRest = read ? !isActive(read.status) && !read.unsettled : size === undefined;
    // A run that ended during this reading has made the log longer.
    if (isAtRest && (await logSize(jobs, id)) === size) this.#changing.delete(id);
    else this.#changing.add(id);
    return known;
  }
}
