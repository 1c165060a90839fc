import type { EntryResult, Job, ResultFilter } from "../../contract/job.ts";
import { joinPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { deletions } from "./plan/outline.ts";
import { statIfThere } from "./plan/reading.ts";

export interface EntryEvent {
  type: "created" | "removed";
  location: string;
  path: string;
  size: number;
  username: string | null;
}

/** The files that a job which has ended, or its undo, made and removed. `isRename`: it moved folders as a whole. */
export async function* entryEvents(
  job: Job,
  to: Location,
  isRename: boolean,
  results: (filter?: ResultFilter) => AsyncIterable<EntryResult>,
  signal: AbortSignal,
): AsyncGenerator<EntryEvent> {
  const event = (type: EntryEvent["type"], path: string, size: number): EntryEvent => {
    return { type, location: job.to, path, size, username: job.username };
  };
  for (const filter of job.undo ? (["removed", "returned"] as const) : [undefined]) {
    for await (const { outcome, path, from, type, size } of results(filter)) {
      if (outcome === "skipped" || outcome === "failed") continue;
      if (!isRename || from === undefined) {
        const isGone = outcome === "deleted" || outcome === "removed";
        if (type === "file") yield event(isGone ? "removed" : "created", path, size);
        continue;
      }
      const [before, now] = job.undo ? [path, from] : [from, path];
      const entry = await statIfThere(to, now, signal);
      for await (const file of entry ? deletions(to, now, entry, signal) : []) {
        if (file.type !== "file") continue;
        const inner = file.path.slice(now.length + 1);
        yield event(
          outcome === "returned" ? "created" : "removed",
          inner ? joinPath(before, inner) : before,
          file.size,
        );
        yield event("created", file.path, file.size);
      }
    }
  }
}
