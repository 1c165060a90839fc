import { useDocumentVisibility } from "@mantine/hooks";
import { type QueryClient, useQuery, useQueryClient } from "@tanstack/react-query";
import { useEffect, useRef, useState } from "react";
import type { ServerEvent } from "../../../contract/event.ts";
import type { Job } from "../../../contract/job.ts";
import { endSession } from "../api/cache.ts";
import { filesKey, jobsQuery, sessionQuery } from "../api/queries.ts";
import { hasStatus } from "../api/request.ts";
import { events } from "../api/stream.ts";
import { apiUrl } from "../api/urls.ts";
import { previewKey } from "../preview/queries.ts";
import { withEvent, withoutSpeeds } from "./job-list.ts";
import { isActive } from "./job-words.ts";

const reconnectMs = 1500;
const pollMs = 3000;

function apply(cache: QueryClient, event: ServerEvent): void {
  if (event.type !== "preview") {
    const before = cache.getQueryData(jobsQuery.queryKey);
    cache.setQueryData(jobsQuery.queryKey, (known) => known && withEvent(known, event));
    // It may be one of the older jobs, of which the page has only the sums.
    const id = event.type === "job" ? event.job.id : event.id;
    const isNew = event.type === "job" && event.job.createdAt > (before?.jobs[0]?.createdAt ?? "");
    if (before?.older.count && !isNew && !before.jobs.some((job) => job.id === id)) {
      void cache.invalidateQueries(jobsQuery, { cancelRefetch: false });
    }
  } else if (event.preview.state === "completed") {
    void cache.invalidateQueries({ queryKey: [previewKey, event.preview.location, event.preview.path] });
  }
}

/** Listens until `signal` aborts, through every loss of the connection. */
async function listen(cache: QueryClient, signal: AbortSignal, onChange: (connected: boolean) => void): Promise<void> {
  let failures = 0;
  const onOpen = (): void => {
    failures = 0;
    onChange(true);
    // Catch up on the events that were missed, and on what could not be loaded meanwhile.
    void cache.invalidateQueries(jobsQuery);
    void cache.invalidateQueries({ predicate: ({ state }) => hasStatus(state.error, 0) });
  };
  while (!signal.aborted) {
    try {
      for await (const event of events<ServerEvent>(apiUrl(["events"]), signal, onOpen)) apply(cache, event);
    } catch (error) {
      if (hasStatus(error, 401)) return endSession(cache);
    }
    if (signal.aborted) return;
    cache.setQueryData(jobsQuery.queryKey, (known) => known && withoutSpeeds(known));
    // A change of the user's rights ends the stream too.
    void cache.invalidateQueries(sessionQuery);
    // Proxies end long streams, which is not worth a word if the next one opens.
    if (++failures > 1) onChange(false);
    await new Promise((resolve) => setTimeout(resolve, failures > 1 ? reconnectMs : reconnectMs / 5));
  }
}

/** Scans, listings and thumbnails are out of date once a job has come to rest. */
function useRefreshAfterJobs(jobs: Job[] | undefined): void {
  const cache = useQueryClient();
  const known = useRef<Set<string>>(undefined);
  useEffect(() => {
    if (!jobs) return;
    const before = known.current;
    const resting = jobs.filter((job) => !isActive(job)).map((job) => `${job.id} ${job.state} ${job.finishedAt}`);
    known.current = new Set(resting);
    if (!before || resting.every((job) => before.has(job))) return;
    void cache.invalidateQueries({ queryKey: [filesKey] });
    // A folder's cover can change while its own size and time do not.
    void cache.invalidateQueries({ queryKey: [previewKey] });
  }, [cache, jobs]);
}

/** Keeps the cached jobs current. The shell calls it once. */
export function useLiveJobs(): { jobs: Job[]; connected: boolean } {
  const cache = useQueryClient();
  const [connected, setConnected] = useState(true);
  // Polling covers a proxy that holds events back, and a job that another process runs.
  const { data } = useQuery({
    ...jobsQuery,
    refetchInterval: ({ state }) => (state.data?.jobs.some(isActive) ? pollMs : false),
  });
  useRefreshAfterJobs(data?.jobs);

  // A browser opens six connections to a host at most, so tabs in the background must not each hold one.
  const visible = useDocumentVisibility() === "visible";
  useEffect(() => {
    if (!visible) return;
    const stop = new AbortController();
    void listen(cache, stop.signal, setConnected);
    return () => stop.abort();
  }, [cache, visible]);

  return { jobs: data?.jobs ?? [], connected };
}
