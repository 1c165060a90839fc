import { infiniteQueryOptions, queryOptions } from "@tanstack/react-query";
import type { EntryPage } from "../../../contract/entry.ts";
import type {
  Job,
  JobList,
  RestorePlan,
  RestoreRequestInput,
  ResultFilter,
  ResultPage,
} from "../../../contract/job.ts";
import type { KeptBy, KeptPage } from "../../../contract/kept.ts";
import type { LocationList } from "../../../contract/location.ts";
import type { Session, SignInOptions } from "../../../contract/session.ts";
import { type KnownJobs, listStep, withList } from "../jobs/job-list.ts";
import { get, hasStatus, postFor } from "./request.ts";
import { apiUrl } from "./urls.ts";

/** The start of the key of everything that a finished job makes out of date. */
export const filesKey = "files";

/** Null while signed out. */
export const sessionQuery = queryOptions({
  queryKey: ["session"],
  queryFn: ({ signal }): Promise<Session | null> =>
    get<Session>(apiUrl(["session"]), signal).catch((error: unknown) => {
      if (hasStatus(error, 401)) return null;
      throw error;
    }),
});

export const signInOptionsQuery = queryOptions({
  queryKey: ["sign-in-options"],
  queryFn: ({ signal }) => get<SignInOptions>(apiUrl(["login"]), signal),
});

export const locationsQuery = queryOptions({
  queryKey: ["locations"],
  queryFn: ({ signal }) => get<LocationList>(apiUrl(["locations"]), signal),
});

export const jobsQuery = queryOptions({
  queryKey: ["jobs"],
  async queryFn({ client, queryKey, signal }): Promise<KnownJobs> {
    const known = (): KnownJobs | undefined => client.getQueryData(queryKey);
    const list = await get<JobList>(apiUrl(["jobs"], { limit: `${known()?.limit ?? listStep}` }), signal);
    return withList(known(), list);
  },
});

export function entriesQuery(location: string, path: string) {
  return infiniteQueryOptions({
    queryKey: [filesKey, "entries", location, path],
    queryFn: ({ signal, pageParam }) =>
      get<EntryPage>(
        apiUrl(["locations", location, "entries"], { path, cursor: pageParam || null, limit: 1000 }),
        signal,
      ),
    initialPageParam: "",
    getNextPageParam: (page) => page.cursor,
  });
}

export function planQuery(request: RestoreRequestInput) {
  return queryOptions({
    queryKey: ["plan", request],
    queryFn: async ({ signal }): Promise<RestorePlan> => postFor(apiUrl(["jobs", "plan"]), request, signal),
    gcTime: 0,
  });
}

/** The job's state is in the key, since an undo changes what it keeps. */
export function keptQuery({ id, state, finishedAt }: Job, keptBy: KeptBy | undefined, cursor: string | undefined) {
  return queryOptions({
    queryKey: [filesKey, "kept", id, state, finishedAt, keptBy, cursor],
    queryFn: ({ signal }) => get<KeptPage>(apiUrl(["jobs", id, "kept"], { keptBy, cursor, limit: 50 }), signal),
    staleTime: 0,
  });
}

export function resultsQuery(job: string, outcome: ResultFilter | undefined, cursor: string | undefined) {
  return queryOptions({
    queryKey: [filesKey, "results", job, outcome, cursor],
    queryFn: ({ signal }) => get<ResultPage>(apiUrl(["jobs", job, "results"], { outcome, cursor, limit: 50 }), signal),
    staleTime: 0,
  });
}
