/** What the one lifecycle of jobs asks of each kind of journal: a volume's, the buckets' and a database's. */
import type { Job, ResultPage } from "../../contract/job.ts";
import type { Opener } from "./incoming.ts";
import type { Order } from "./job-order.ts";
import type { ResultQuery } from "./results.ts";

export interface RunControls {
  /** `stoppedState` says what its reason means. */
  signal: AbortSignal;
  /** Says that the job is past what could refuse it. From then on it no longer depends on its request. */
  accept(): void;
  /** To be called at each change of state, and a few times a second in between. */
  show(job: Job): void;
}

/** One run of a job: its start, a resume or an undo. Until `perform` is called it holds nothing and has no effect. */
export interface Work {
  /** As it is before this run. */
  job: Job;
  /** Runs that name the same thing take turns, in the order of their arrival. */
  exclusive?: string | undefined;
  /** The selection that it keeps in memory while it waits. */
  paths?: string[] | undefined;
  /** It has a journal from when it is accepted, but one that goes if its destination is replaced. */
  mayLoseJournal?: boolean;
  /** Answers the job as it ended. It throws if it could not begin, and a new job then leaves nothing in the journal. */
  perform(controls: RunControls): Promise<Job>;
}

export interface StoreContext {
  retentionSeconds: number;
  concurrentTransfers(): number;
  /** For a job that is resumed by another process than started it. Undefined when its source is gone. */
  reopen(source: { from: string | null; recipe?: string | undefined }): Opener | undefined;
  /** Whether this server is running the job, or has it in the queue. */
  isActive(id: string): boolean;
  /** For a change that is not part of a run. */
  onChange(job: Job): void;
  onRemove(id: string): void;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

/** The jobs in one kind of journal. It knows nothing of queues, requests or events. */
export interface JobStore extends AsyncDisposable {
  /** Where other processes write too, only the newest `fresh` finished jobs need be checked for what they did. */
  list(fresh: number): Promise<Job[]>;
  /** Undefined when it is not one of this store's. */
  find(id: string): Promise<Job | undefined>;
  results(id: string, query: ResultQuery): Promise<ResultPage>;
  /** Throws if the job does not allow it. */
  prepare(id: string, action: "resume" | "undo"): Promise<Work>;
  purge(id: string, signal: AbortSignal): Promise<void>;
  /** Called once a minute, to remove the jobs whose retention has ended. */
  expire(signal: AbortSignal): Promise<void>;
}

export interface FileJobStore extends JobStore {
  /** Ids: `newJobId`. */
  create(order: Order): Work;
}
