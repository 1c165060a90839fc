import type { EntryResult, Job, JobState, Lost, Progress } from "../../../contract/job.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import type { Tone } from "../states/tone.tsx";
import { formatCount, listed, subjectOf } from "../words/phrases.ts";
import { formatDuration } from "../words/time.ts";

export function isActive({ state }: Job): boolean {
  return state === "queued" || state === "running" || state === "undoing";
}

const states: Record<JobState, [Tone, string]> = {
  queued: ["grey", "Waiting"],
  running: ["blue", "Running"],
  done: ["green", "Done"],
  failed: ["red", "Failed"],
  cancelled: ["grey", "Cancelled"],
  interrupted: ["amber", "Interrupted"],
  undoing: ["blue", "Undoing"],
  undone: ["grey", "Undone"],
};

export function stateOf(job: Job): [Tone, string] {
  if (job.state === "done" && job.failed > 0) return ["amber", "Done, with problems"];
  if (job.state === "undone" && job.undo?.left) return ["amber", "Partly undone"];
  return states[job.state];
}

export function titleOf(job: Job): string {
  const subject = subjectOf(job.paths, job.pathCount);
  if (job.kind === "save") return `Save of ${subject}`;
  if (job.state === "queued" || job.state === "running") return `Restoring ${subject}`;
  if (job.state === "undoing") return `Undoing the restore of ${subject}`;
  if (job.state !== "done") return `Restore of ${subject}`;
  if (job.restored + job.replaced === 0) return "Nothing was restored";
  return job.failed > 0 ? `Partly restored ${subject}` : `Restored ${subject}`;
}

/** "12 items restored, 1 skipped". */
function tally(counts: [count: number, verb: string][]): string {
  return counts
    .filter(([count]) => count > 0)
    .map(([count, verb], index) => `${index === 0 ? counted(count, "item") : formatCount(count)} ${verb}`)
    .join(", ");
}

export function outcomeOf(job: Job): string {
  if (job.undo) {
    const { removed, returned, left } = job.undo;
    const counts = tally([
      [removed, "removed again"],
      [returned, "put back as before"],
      [left, "left alone"],
    ]);
    return counts || "There was nothing to take back";
  }
  const counts = tally([
    [job.restored, "restored"],
    [job.replaced, "overwritten"],
    [job.skipped, "skipped"],
    [job.failed, "failed"],
  ]);
  if (!counts) return job.state === "done" ? "Everything was already there" : "No file had been restored yet";
  return job.bytes > 0 ? `${counts} · ${formatBytes(job.bytes)}` : counts;
}

const lostWords: Record<Lost, string> = {
  owner: "owner",
  group: "group",
  mode: "permissions",
  times: "dates",
  attributes: "extended attributes",
  links: "hard links",
  holes: "space-saving holes",
};

/** Why an entry was not restored or taken back, and what of it was not kept. */
export function remarkOn({ reason, lost }: EntryResult): string {
  const notKept = lost?.length && `Could not keep its ${listed(lost.map((what) => lostWords[what]))}.`;
  return [reason, notKept].filter(Boolean).join(" ");
}

export function phaseOf({ phase, entries, totalEntries, bytes, totalBytes }: Progress): string {
  if (phase === "planning") return `Getting ready: ${counted(entries, "item")} checked`;
  if (phase === "finishing") return "Making sure that it is all on disk";
  if (phase === "copying" && totalBytes > 0) return `${formatBytes(bytes)} of ${formatBytes(totalBytes)}`;
  return `${formatCount(entries)} of ${counted(totalEntries, "item")}`;
}

/** "12 MB/s · about 3 minutes left". */
export function paceOf({ bytesPerSecond, secondsLeft }: Progress): string {
  const speed = bytesPerSecond > 0 && `${formatBytes(bytesPerSecond)}/s`;
  const left = secondsLeft !== null && `about ${formatDuration(secondsLeft)} left`;
  return [speed, left].filter(Boolean).join(" · ");
}
