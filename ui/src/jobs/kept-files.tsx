import { Button, Group, Stack, Text } from "@mantine/core";
import { IconCopyPlus, IconDownload } from "@tabler/icons-react";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { type KeptBy, type KeptEntry, unreachableNote } from "../../../contract/kept.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { keptQuery } from "../api/queries.ts";
import { jsonOf, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { FilterPills } from "../entries/filter-pills.tsx";
import { typeWords } from "../entries/kind.ts";
import { useRole } from "../shell/role.ts";
import { Failure, Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { useFollowedJob } from "./followed-job.ts";
import { isActive } from "./job-words.ts";
import classes from "./jobs.module.css";
import { Pages } from "./pages.tsx";

/** Empty files and symlinks take no space, so the size alone does not tell. */
export function mayKeepFiles({ kind, keptBytes, replaced, deleted, undo }: Job, to: LocationInfo | undefined): boolean {
  if (kind === "records") return false;
  return keptBytes > 0 || (to?.kind === "volume" && replaced + deleted > 0 && (!undo || undo.left > 0));
}

const keptByWords: Record<KeptBy, string> = { job: "From before the job", undo: "Taken away by undo" };

/** What a job replaced or deleted, and what its undo took away. */
export function KeptFiles({ job }: { job: Job }): ReactNode {
  const [cursors, setCursors] = useState<string[]>([]);
  const [keptBy, setKeptBy] = useState<KeptBy | undefined>(job.undo?.left ? "job" : undefined);
  const choose = (value: KeptBy | undefined): void => {
    setKeptBy(value);
    setCursors([]);
  };
  const filters = (["job", "undo"] as const).map((value) => ({ value, label: keptByWords[value], count: undefined }));
  const { data, error, refetch, isPlaceholderData } = useQuery({
    ...keptQuery(job, keptBy, cursors.at(-1)),
    placeholderData: keepPreviousData,
  });
  return (
    <Stack gap="xs">
      {job.undo && <FilterPills label="Kept since" filters={filters} value={keptBy} onChange={choose} />}
      {error ? <Failure error={error} onRetry={refetch} /> : !data && <Loading />}
      {data?.unreachable.map((mount) => (
        <Notice key={mount} tone="amber">
          {unreachableNote(mount)}
        </Notice>
      ))}
      {data && (data.entries.length > 0 || data.unreachable.length === 0) && (
        <Text size="sm" c="dimmed">
          {data.entries.length === 0
            ? "There are no kept files to list."
            : `These may be the only copies. They are kept ${job.expiresAt ? `until ${formatTime(job.expiresAt)}` : "with the job"}.`}
        </Text>
      )}
      {data && data.entries.length > 0 && (
        <ul className={`${classes.results} ${classes.kept}`} aria-label="Kept files">
          {data.entries.map((entry) => (
            <KeptFile key={entry.id} job={job} entry={entry} />
          ))}
        </ul>
      )}
      <Pages cursors={cursors} next={data?.cursor} isStale={isPlaceholderData} onChange={setCursors} />
    </Stack>
  );
}

function copyNote(copy: Job): string {
  if (isActive(copy)) return copy.state === "queued" ? "Waiting for another job to finish…" : "Copying…";
  if (copy.state === "undone") return "The copy was taken back.";
  const isWhole = copy.state === "done" && copy.failed + copy.skipped === 0;
  if (isWhole) return `It is back as “${displayName(copy.name ?? "")}”.`;
  return copy.error?.message ?? "It did not come back whole. The copy’s own entry in Activity says why.";
}

function KeptFile({ job, entry }: { job: Job; entry: KeptEntry }): ReactNode {
  const { id, path, type, size, modified, keptBy } = entry;
  const mayCopy = useRole()(job.kind === "restore" ? "restorer" : "editor") && job.actions.length > 0;
  const [copy, follow] = useFollowedJob(() => {});
  const put = useAction({
    mutationFn: async (): Promise<Job> => jsonOf(await post(apiUrl(["jobs", job.id, "put-beside"]), { entry: id })),
    onSuccess: follow,
  });
  const facts = [
    keptByWords[keptBy],
    type === "file" ? formatBytes(size) : typeWords[type],
    `changed ${formatTime(modified)}`,
  ];
  return (
    <li>
      <div>
        {displayName(path)}
        <Text size="xs" c="dimmed">
          {facts.join(" · ")}
        </Text>
        {put.error && (
          <Text size="sm" c="var(--red)" role="alert">
            {put.error.message}
          </Text>
        )}
        {copy && (
          <Text size="sm" role="status">
            {copyNote(copy)}
          </Text>
        )}
      </div>
      <Group gap="xs">
        <Button
          component="a"
          href={apiUrl(["jobs", job.id, "kept", id])}
          download
          variant="default"
          size="xs"
          leftSection={<IconDownload size={15} />}
        >
          Download
        </Button>
        {mayCopy && (
          <Button
            variant="default"
            size="xs"
            leftSection={<IconCopyPlus size={15} />}
            loading={put.isPending}
            onClick={() => put.mutate()}
          >
            Put beside
          </Button>
        )}
      </Group>
    </li>
  );
}
