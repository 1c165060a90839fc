import { useQueryClient } from "@tanstack/react-query";
import { useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { jobsQuery } from "../api/queries.ts";
import { useDock } from "./dock-provider.tsx";
import { isActive } from "./job-words.ts";
import { useLatest } from "./latest-jobs.ts";

/** The job that a dialog started, as it is now. `close` hands one that still runs to a note, which tells how it ends. */
export function useFollowedJob(
  onClose: () => void,
): [job: Job | undefined, follow: (job: Job) => void, close: () => void] {
  const { showJobs } = useDock();
  const cache = useQueryClient();
  const [started, setStarted] = useState<Job>();
  const [job] = useLatest(started ? [started] : []);
  const follow = (job: Job): void => {
    setStarted(job);
    void cache.invalidateQueries(jobsQuery);
  };
  const close = (): void => {
    if (job && isActive(job)) showJobs([job]);
    onClose();
  };
  return [job, follow, close];
}
