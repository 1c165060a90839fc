import type { EntryResult, Job, JobKind, JobState, Lost, Progress } from "../../../contract/job.ts";
import { baseName, joinPath, parentPath } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import type { Tone } from "../states/tone.tsx";
import { formatCount, listed, shortName, subjectOf } from "../words/phrases.ts";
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

function hasStoppedUndo({ undo, state }: Job): boolean {
  return undo !== null && (state === "interrupted" || state === "cancelled" || state === "failed");
}

export function stateOf(job: Job): [Tone, string] {
  if (job.state === "done" && job.failed > 0) return ["amber", "Done, with problems"];
  if (job.state === "undone" && job.undo?.left) return ["amber", "Partly undone"];
  const [tone, state] = states[job.state];
  return [tone, hasStoppedUndo(job) ? `Undo ${state.toLowerCase()}` : state];
}

interface Verb {
  noun: string;
  doing: string;
  done: string;
}

const verbs: Record<JobKind | "rename" | "upload", Verb> = {
  restore: { noun: "restore", doing: "Restoring", done: "restored" },
  save: { noun: "save", doing: "Saving", done: "saved" },
  upload: { noun: "upload", doing: "Uploading", done: "uploaded" },
  copy: { noun: "copy", doing: "Copying", done: "copied" },
  move: { noun: "move", doing: "Moving", done: "moved" },
  rename: { noun: "renaming", doing: "Renaming", done: "renamed" },
  delete: { noun: "deletion", doing: "Deleting", done: "deleted" },
  folder: { noun: "creation", doing: "Creating", done: "created" },
  records: { noun: "restore", doing: "Restoring", done: "restored" },
  import: { noun: "import", doing: "Importing", done: "imported" },
};

export function isRename({ kind, name, from, to, paths: [path = ""], into }: Job): boolean {
  return kind === "move" && name !== null && from === to && parentPath(path) === into;
}

/** To the server a rename is a move, and an upload is a save of any number of files. */
export function verbOf(job: Job): Verb {
  if (isRename(job)) return verbs.rename;
  return job.kind === "save" && job.pathCount > 1 ? verbs.upload : verbs[job.kind];
}

export function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** What a job's counts are of. */
export function unitOf({ kind }: Job): string {
  return kind === "records" ? "row" : "item";
}

/** The name that a single entry gets, if not its own: the one that Keep both chose, or else the one asked for. */
function nameGiven({ name, copies, paths: [path = ""], pathCount, kind, into }: Job): string | null {
  const isPlaced = kind === "copy" || kind === "move";
  const target = joinPath(into, isPlaced ? (name ?? baseName(path)) : path);
  const copy = pathCount === 1 ? copies?.find((one) => one.path === target)?.copy : undefined;
  return copy === undefined ? name : baseName(copy);
}

/** "Oasis and 2 more", "the folder Live" or "a.txt to b.txt". */
export function objectOf(job: Job): string {
  const { kind, paths, pathCount } = job;
  const name = nameGiven(job);
  if ((kind === "save" || kind === "import") && pathCount > 1) return counted(pathCount, "item");
  if (kind === "records") {
    const others = pathCount > 1 ? ` and ${counted(pathCount - 1, "more table")}` : "";
    return `rows of ${shortName(paths[0] ?? "a table")}${others}`;
  }
  const subject = subjectOf(paths, pathCount);
  if (kind === "folder") return `the folder ${subject}`;
  return name === null ? subject : `${subject} ${isRename(job) ? "to" : "as"} ${shortName(name)}`;
}

/** A restore of a dropped table that held no rows counts nothing, but has something to undo. */
function madeEmptyTable({ kind, restored, replaced, actions }: Job): boolean {
  return kind === "records" && restored + replaced === 0 && actions.includes("undo");
}

export function titleOf(job: Job): string {
  const { noun, doing, done } = verbOf(job);
  const object = `${job.fromKept ? "the kept " : ""}${objectOf(job)}`;
  if (job.state === "undoing" || (job.state === "queued" && job.undo)) return `Undoing the ${noun} of ${object}`;
  if (isActive(job)) return `${doing} ${object}`;
  if (job.state !== "done") return `${capitalised(noun)} of ${object}`;
  if (madeEmptyTable(job)) return `Restored the table ${shortName(job.paths[0] ?? "")}`;
  if (job.restored + job.replaced + job.deleted === 0) return `Nothing was ${done}`;
  // What was skipped may be the very entry that the title names.
  const isPartial = job.failed > 0 || (job.skipped > 0 && job.kind !== "records");
  return isPartial ? `Partly ${done} ${object}` : `${capitalised(done)} ${object}`;
}

/** "12 items restored, 1 skipped". */
function tally(unit: string, counts: [count: number, verb: string][]): string {
  return counts
    .filter(([count]) => count > 0)
    .map(([count, verb], index) => `${index === 0 ? counted(count, unit) : formatCount(count)} ${verb}`)
    .join(", ");
}

export function outcomeOf(job: Job): string {
  if (!job.unsettled) return countsOf(job);
  const { removed = 0, returned = 0 } = job.undo ?? {};
  const count = job.undo ? removed + returned : job.restored + job.replaced + job.deleted;
  const why = "Salvor has not been able to check since it stopped";
  return count > 0 ? `${countsOf(job)}, and perhaps more: ${why}` : `How far it got is not known: ${why}`;
}

function countsOf(job: Job): string {
  if (job.undo) {
    const { removed, returned, left } = job.undo;
    const counts = tally(unitOf(job), [
      [removed, job.kind === "move" ? "moved back" : "removed again"],
      [returned, "put back as before"],
      [left, "left alone"],
    ]);
    return counts || (hasStoppedUndo(job) ? "Nothing had been taken back yet" : "There was nothing to take back");
  }
  const { done } = verbOf(job);
  const counts = tally(unitOf(job), [
    [job.restored, done],
    // What a move takes from its source has been counted as moved.
    [job.kind === "delete" ? job.deleted : 0, "deleted"],
    [job.replaced, "overwritten"],
    [job.skipped, "skipped"],
    [job.failed, "failed"],
  ]);
  if (!counts && job.state !== "done" && job.kind === "records") return "No row was changed";
  if (!counts && job.state !== "done") return `No file had been ${done} yet`;
  if (madeEmptyTable(job)) return "The table was made again, with no rows";
  if (!counts) return job.kind === "delete" ? "It was gone already" : "Everything was already there";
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
  flags: "chattr flags",
};

/** Why an entry was not done or taken back, and what of it was not kept. */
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
