import { useQuery, useQueryClient } from "@tanstack/react-query";
import { useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { jobsQuery } from "../api/queries.ts";

/** The job that a dialog started, as it is now. */
export function useFollowedJob(): [job: Job | undefined, follow: (job: Job) => void] {
  const cache = useQueryClient();
  const [started, setStarted] = useState<Job>();
  const listed = useQuery(jobsQuery).data?.jobs.find(({ id }) => id === started?.id);
  const follow = (job: Job): void => {
    setStarted(job);
    void cache.invalidateQueries(jobsQuery);
  };
  return [listed ?? started, follow];
}
