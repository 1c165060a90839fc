import { queryOptions } from "@tanstack/react-query";
import pLimit from "p-limit";
import type { OnConflict } from "../../../contract/job.ts";
import type { UploadList, UploadPlan } from "../../../contract/upload.ts";
import { joinEffects } from "../api/plans.ts";
import { portionsOf } from "../api/portions.ts";
import { filesKey } from "../api/queries.ts";
import { get, hasStatus, postFor, send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export function listUploads(location: string, signal: AbortSignal): Promise<UploadList> {
  return get(apiUrl(["locations", location, "uploads"]), signal);
}

export function unfinishedQuery(location: string) {
  return queryOptions({
    queryKey: [filesKey, "uploads", location],
    queryFn: ({ signal }) => listUploads(location, signal),
    staleTime: 0,
  });
}

export async function planUpload(
  location: string,
  into: string,
  all: string[],
  onConflict?: OnConflict,
): Promise<UploadPlan> {
  const ask = async (paths: string[]): Promise<UploadPlan> =>
    postFor(apiUrl(["locations", location, "uploads", "plan"]), { into, paths, onConflict });
  const [first = [], ...others] = portionsOf(all);
  let plan = await ask(first);
  for (const paths of others) {
    const more = await ask(paths);
    const [conflicts, blocked] = [plan.conflicts.concat(more.conflicts), plan.blocked.concat(more.blocked)];
    plan = { ...plan, ...joinEffects(plan, more), conflicts, blocked };
  }
  return plan;
}

export async function discardUploads(location: string, ids: string[]): Promise<void> {
  await pLimit(3).map(ids, async (id) => {
    const request = { method: "DELETE", headers: { "tus-resumable": "1.0.0" } };
    await send(apiUrl(["locations", location, "uploads", id]), request).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
  });
}
