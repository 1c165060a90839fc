/** What a user may see and ask of jobs. */
import type { Job, JobKind, JobRequest } from "../../contract/job.ts";
import { baseName, isWithin, joinPath } from "../../contract/names.ts";
import type { Role } from "../../contract/role.ts";
import { outOfReach, type Permit } from "../access/permit.ts";

/** A job names paths, so it is shown only to whoever may see all that it touched, as its starter could then. */
export function mayShow(permit: Permit, { username, createdAt, from, to, area }: Job): boolean {
  if (username === permit.username && permit.hasLostNoFolderSince(createdAt)) return true;
  return permit.covers(to, area.to) && (from === null || permit.covers(from, area.from));
}

export function roleFor(kind: JobKind): Role {
  return kind === "restore" || kind === "records" ? "restorer" : "editor";
}

/** The job with only the actions that the user may take. A purge destroys files, so it takes an editor. */
export function asSeenBy(permit: Permit, job: Job): Job {
  const actions = job.actions.filter((action) => permit.hasRole(action === "purge" ? "editor" : roleFor(job.kind)));
  return { ...job, actions };
}

/** Throws unless the user may ask for it. A restore of a folder above the user's own is narrowed to those. */
export function permitted(permit: Permit, request: JobRequest): JobRequest {
  const role = roleFor(request.kind);
  permit.requireRole(role);
  if (request.kind === "folder" || request.kind === "delete") {
    for (const path of request.kind === "folder" ? [request.path] : request.paths)
      permit.require(role, request.to, path);
    return request;
  }
  const { kind, from, to, into, onConflict } = request;
  const paths = request.paths.flatMap((path) => {
    if (permit.covers(from, path)) return [path];
    const inside = kind === "restore" ? permit.foldersIn(from).filter((folder) => isWithin(folder, path)) : [];
    if (inside.length === 0) throw outOfReach(path);
    return inside;
  });
  for (const path of paths) {
    const target =
      request.kind === "restore"
        ? path
          ? joinPath(into, path)
          : into
        : joinPath(into, request.name ?? baseName(path));
    permit.require(role, to, target);
    // The copy of the user's own top folder would lie beside it.
    if (onConflict === "keep-both" && kind !== "restore") permit.require(role, to, into);
  }
  return { ...request, paths };
}
