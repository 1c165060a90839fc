import { Button, Stack } from "@mantine/core";
import { IconActivity } from "@tabler/icons-react";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { formatBytes } from "../../../contract/units.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { sourcesOf } from "../address/source.ts";
import { jobsQuery } from "../api/queries.ts";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Empty, Pending } from "../states/states.tsx";
import { JobCard } from "./job-card.tsx";
import { keptBytesOf, listStep } from "./job-list.ts";

const pageSize = 25;

export function ActivityScreen({ locations }: { locations: LocationInfo[] }): ReactNode {
  const { from } = usePlace();
  const { data, error, refetch } = useQuery(jobsQuery);
  const [limit, setLimit] = useState(pageSize);
  const jobs = data?.jobs ?? [];
  const kept = keptBytesOf(jobs) + (data?.older.keptBytes ?? 0);
  const cache = useQueryClient();
  const showOlder = (): void => {
    setLimit(limit + pageSize);
    if (!data || data.older.count === 0 || limit + pageSize <= data.limit) return;
    cache.setQueryData(jobsQuery.queryKey, { ...data, limit: limit + listStep });
    void refetch();
  };
  return (
    <>
      <ScreenHeading
        name="Activity"
        title="Activity"
        below={
          kept > 0
            ? `Overwritten and deleted files are kept so that you can undo. They take ${formatBytes(kept)}.`
            : "Every restore and every change, for as long as it can be undone."
        }
      />
      {jobs.length > 0 ? (
        <Stack gap="sm">
          {jobs.slice(0, limit).map((job) => (
            <JobCard key={job.id} job={job} locations={locations} />
          ))}
          {jobs.length + (data?.older.count ?? 0) > limit && (
            <Button variant="default" mx="auto" onClick={showOlder}>
              Show older jobs
            </Button>
          )}
        </Stack>
      ) : (
        <div className="card">
          {data && (
            <Empty
              icon={IconActivity}
              title="Nothing has been done yet"
              link={
                sourcesOf(locations).length > 0
                  ? [hrefOf("/", { from }), "See what changed"]
                  : ["/files", "Go to Files"]
              }
            >
              When you restore, upload, move or delete something, you can follow it here, and undo it if it was a
              mistake.
            </Empty>
          )}
          {!data && <Pending error={error} onRetry={refetch} />}
        </div>
      )}
    </>
  );
}
