import { Stack, Text } from "@mantine/core";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { EntryResult, Job, Outcome, ResultFilter } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { resultsQuery } from "../api/queries.ts";
import { FilterPills } from "../entries/filter-pills.tsx";
import { typeWords } from "../entries/kind.ts";
import { Failure, Loading } from "../states/states.tsx";
import { Tag, type Tone } from "../states/tone.tsx";
import { capitalised, isActive, remarkOn, verbOf } from "./job-words.ts";
import classes from "./jobs.module.css";
import { Pages } from "./pages.tsx";

const outcomes: Record<Outcome, [Tone, string]> = {
  restored: ["green", "Restored"],
  replaced: ["blue", "Overwritten"],
  deleted: ["grey", "Deleted"],
  skipped: ["grey", "Skipped"],
  failed: ["red", "Failed"],
  removed: ["grey", "Removed again"],
  returned: ["blue", "Put back"],
  left: ["amber", "Left alone"],
};

function labelOf(outcome: Outcome, job: Job): string {
  if (outcome === "restored") return capitalised(verbOf(job).done);
  return outcome === "removed" && job.kind === "move" ? "Moved back" : outcomes[outcome][1];
}

function filtersOf(job: Job) {
  const { restored, replaced, deleted, skipped, failed, inexact, undo } = job;
  const counts: [ResultFilter, number][] = [
    ["restored", restored],
    ["replaced", replaced],
    ["deleted", deleted],
    ["skipped", skipped],
    ["failed", failed],
    ["inexact", inexact],
    ["removed", undo?.removed ?? 0],
    ["returned", undo?.returned ?? 0],
    ["left", undo?.left ?? 0],
  ];
  return counts.map(([value, count]) => ({
    value,
    count,
    label: value === "inexact" ? "Not exact" : labelOf(value, job),
  }));
}

export function JobResults({ job }: { job: Job }): ReactNode {
  const [filter, setFilter] = useState<ResultFilter>();
  /** The cursor of each page after the first, up to the one shown. */
  const [cursors, setCursors] = useState<string[]>([]);
  const { data, error, refetch, isPlaceholderData } = useQuery({
    ...resultsQuery(job.id, filter, cursors.at(-1)),
    placeholderData: keepPreviousData,
    refetchInterval: isActive(job) && 2000,
  });
  const noun = job.kind === "records" ? "table" : "file";
  const choose = (value: ResultFilter | undefined): void => {
    setFilter(value);
    setCursors([]);
  };
  return (
    <Stack gap="xs">
      {job.kind !== "records" && (
        <FilterPills label="Outcome" filters={filtersOf(job)} value={filter} onChange={choose} />
      )}
      {error ? <Failure error={error} onRetry={refetch} /> : !data && <Loading />}
      {data?.results.length === 0 && (
        <Text size="sm" c="dimmed" py="sm">
          {isActive(job) ? `No ${noun} is finished yet.` : `There are no ${noun}s to list.`}
        </Text>
      )}
      {data && data.results.length > 0 && (
        <ul className={classes.results} aria-label={`${capitalised(noun)}s`}>
          {data.results.map((result) => (
            <Result key={`${result.outcome} ${result.path} ${result.reason}`} result={result} job={job} />
          ))}
        </ul>
      )}
      <Pages cursors={cursors} next={data?.cursor} isStale={isPlaceholderData} onChange={setCursors} />
    </Stack>
  );
}

function Result({ result, job }: { result: EntryResult; job: Job }): ReactNode {
  const { path, type, size, outcome } = result;
  const [tone] = outcomes[outcome];
  return (
    <li>
      <div>
        {displayName(path) || "The top folder"}
        <Text size="xs" c="dimmed">
          {remarkOn(result)}
        </Text>
      </div>
      {job.kind !== "records" && (
        <Text span size="xs" c="dimmed">
          {type === "file" ? formatBytes(size) : typeWords[type]}
        </Text>
      )}
      <Tag tone={tone}>{labelOf(outcome, job)}</Tag>
    </li>
  );
}
