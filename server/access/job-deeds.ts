import type { Job } from "../../contract/job.ts";
import { baseName, joinPath } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import type { Deed } from "./audit.ts";

function targetOf({ kind, into, name }: Job, path: string): string {
  if (kind === "restore") return joinPath(into, path);
  return kind === "copy" || kind === "move" ? joinPath(into, name ?? baseName(path)) : path;
}

/**
 * What the audit log says when `action` is taken on a job: a record for each selected path, so that a file's own path
 * finds it. A selection that is too long for a job to list gets one, for the folder that holds it all.
 */
export function deedsOf(action: string, job: Job): Deed[] {
  const { id, kind, from, to, paths, pathCount, area } = job;
  if (kind === "records")
    return [{ action, location: to, path: area.to, detail: `job ${id}, rows of ${paths.join(", ")}` }];
  const isListed = pathCount === paths.length && kind !== "import";
  const steps = isListed ? paths.map((path) => ({ from: path, to: targetOf(job, path) })) : [area];
  const about = isListed ? `job ${id}` : `job ${id}, ${counted(pathCount, "entry", "entries")} in it`;
  return steps.flatMap((step) => {
    if (from === null) return { action, location: to, path: step.to, detail: about };
    const arrival = { action, location: to, path: step.to, detail: `${about}, from ${from}:/${step.from}` };
    if (kind !== "move" && action !== "copy") return arrival;
    return [{ action, location: from, path: step.from, detail: `${about}, to ${to}:/${step.to}` }, arrival];
  });
}
