/** The page's copy of the jobs. Answers and events come by different connections, in any order: revisions decide. */
import type { ServerEvent } from "../../../contract/event.ts";
import type { Job, JobList, Revision } from "../../../contract/job.ts";

export interface KnownJobs {
  /** Newest first. */
  jobs: Job[];
  /** How many of the newest to ask for. */
  limit: number;
  /** What the server has beyond `jobs`. */
  older: { count: number; keptBytes: number };
  /** Of the last list. */
  revision: Revision | undefined;
  /** A list that was already on its way may still have these. */
  removed: string[];
}

export const listStep = 100;

/** A restarted server counts from nothing, so what it says is never older. */
function isOlder(one: Revision | undefined, other: Revision | undefined): boolean {
  return one !== undefined && one.server === other?.server && one.count < other.count;
}

export function laterOf(known: Job | undefined, arrived: Job): Job {
  return known && isOlder(arrived.revision, known.revision) ? known : arrived;
}

export function keptBytesOf(jobs: Job[]): number {
  return jobs.reduce((sum, job) => sum + job.keptBytes, 0);
}

function newestFirst(jobs: Job[]): Job[] {
  return jobs.sort((one, other) => Date.parse(other.createdAt) - Date.parse(one.createdAt));
}

export function withList(known: KnownJobs | undefined, list: JobList): KnownJobs {
  const { count = list.jobs.length, keptBytes = keptBytesOf(list.jobs), revision } = list.all ?? {};
  const jobs = new Map(list.jobs.map((job) => [job.id, job]));
  for (const job of known?.jobs ?? []) if (isOlder(revision, job.revision)) jobs.set(job.id, job);
  const removed = known?.removed.filter((id) => jobs.delete(id)) ?? [];
  const older = { count: count - list.jobs.length, keptBytes: keptBytes - keptBytesOf(list.jobs) };
  return { jobs: newestFirst([...jobs.values()]), limit: known?.limit ?? listStep, older, revision, removed };
}

export function withEvent(known: KnownJobs, event: Exclude<ServerEvent, { type: "preview" }>): KnownJobs {
  if (event.type === "job-removed") {
    return { ...known, jobs: known.jobs.filter(({ id }) => id !== event.id), removed: [...known.removed, event.id] };
  }
  const { job } = event;
  if (known.jobs.some(({ id }) => id === job.id)) {
    return { ...known, jobs: known.jobs.map((old) => (old.id === job.id ? laterOf(old, job) : old)) };
  }
  return isOlder(job.revision, known.revision) ? known : { ...known, jobs: newestFirst([job, ...known.jobs]) };
}

/** What was measured before the connection was lost says nothing about now. */
export function withoutSpeeds(known: KnownJobs): KnownJobs {
  const jobs = known.jobs.map((job) =>
    job.progress ? { ...job, progress: { ...job.progress, bytesPerSecond: 0, secondsLeft: null } } : job,
  );
  return { ...known, jobs };
}
