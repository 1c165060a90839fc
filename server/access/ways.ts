/** Checks of a limited user's job that need a look at the locations. They follow `permitted`, which needs none. */
import { SalvorError } from "../../contract/errors.ts";
import type { JobRequest } from "../../contract/job.ts";
import { displayName, isWithin, joinPath, parentPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { ignoreMissing } from "./limited.ts";
import type { Permit } from "./permit.ts";

/** A restore makes the folders above what it brings back, in place of whatever is there, which is not the user's. */
async function requireOpenWay(location: Location, folder: string, signal: AbortSignal): Promise<void> {
  for (let above = parentPath(folder); above !== ""; above = parentPath(above)) {
    const entry = await location.stat(above, signal).catch(ignoreMissing);
    if (entry?.type === "folder") return;
    if (entry) {
      const message = `"${displayName(above)}" is not a folder, and you may not replace it. Ask an admin to move it.`;
      throw new SalvorError("Conflict", message);
    }
  }
}

/** `asked` is the request as it came, and `narrowed` is the same with the user's own folders for those above them. */
export async function checkWays(
  permit: Permit,
  locations: Locations,
  { asked, narrowed }: { asked: JobRequest; narrowed: JobRequest },
  signal: AbortSignal,
): Promise<JobRequest> {
  if (!permit.isLimited || asked.kind !== "restore" || narrowed.kind !== "restore") return narrowed;
  const [from, to] = [locations.get(narrowed.from), locations.get(narrowed.to)];
  const named = new Set(asked.paths);
  const paths: string[] = [];
  // A folder of the user's that is newer than the restore point must not stop the rest.
  for (const path of narrowed.paths) {
    if (named.has(path) || (await from.stat(path, signal).catch(ignoreMissing))) paths.push(path);
  }
  if (paths.length === 0) {
    throw new SalvorError("NotFound", "None of your folders is in this part of the restore point. Try another one.");
  }
  for (const folder of permit.foldersIn(narrowed.to)) {
    const isWritten = paths.some((path) => isWithin(joinPath(narrowed.into, path), folder));
    if (isWritten) await requireOpenWay(to, folder, signal);
  }
  return { ...narrowed, paths };
}
