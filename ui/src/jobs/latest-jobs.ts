import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { jobsQuery } from "../api/queries.ts";
import { laterOf } from "./job-list.ts";

/** The jobs as they are now. One that has left the list stays as it was last seen, and not as it was started. */
export function useLatest(started: Job[]): Job[] {
  const listed = useQuery(jobsQuery).data?.jobs;
  const [seen] = useState(() => new Map<string, Job>());
  return started.map((job) => {
    const before = seen.get(job.id) ?? job;
    const now = listed?.find(({ id }) => id === job.id);
    const latest = now ? laterOf(before, now) : before;
    seen.set(job.id, latest);
    return latest;
  });
}
