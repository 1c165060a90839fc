import { Group, Loader, Progress, Stack, Text } from "@mantine/core";
import { type ReactNode, useEffect, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import { JobEffects } from "../restore/effects.tsx";
import { Notice, Tag } from "../states/tone.tsx";
import { DatabaseWarnings } from "./database-warnings.tsx";
import { Exceptions } from "./exceptions.tsx";
import { isActive, outcomeOf, paceOf, phaseOf, stateOf, verbOf } from "./job-words.ts";

/** How far a job is, or how it ended. */
export function JobStatus({ job }: { job: Job }): ReactNode {
  if (isActive(job)) return job.kind === "records" ? <Transaction job={job} /> : <JobProgress job={job} />;
  const [tone, state] = stateOf(job);
  return (
    <Stack gap="xs">
      <Group gap="xs" role="status">
        <Tag tone={tone}>{state}</Tag>
        <Text size="sm">{outcomeOf(job)}</Text>
      </Group>
      {job.error && <Notice tone="red">{job.error.message}</Notice>}
      {job.undo ? (
        <>
          <Exceptions job={job} filter="left" count={job.undo.left} tone="amber" what="left alone:" />
          {job.kind !== "records" && job.keptBytes > 0 && job.undo.returned < job.replaced + job.deleted && (
            <Text size="sm">What could not be put back is still kept. Activity has it under Kept files.</Text>
          )}
        </>
      ) : (
        <>
          <Exceptions
            job={job}
            filter="failed"
            count={job.failed}
            tone="red"
            what={`could not be ${verbOf(job).done}:`}
          />
          <Exceptions
            job={job}
            filter="inexact"
            count={job.inexact}
            tone="blue"
            what={`${job.kind === "restore" ? "came back" : "arrived"} whole, but not exactly as before:`}
          />
          <JobEffects job={job} />
          {job.warnings.length > 0 && (
            <DatabaseWarnings
              title={job.kind === "records" ? "Worth knowing:" : "This job involves a database."}
              warnings={job.warnings}
            />
          )}
        </>
      )}
    </Stack>
  );
}

/** Rows are written in one transaction, so there is no part of it that is done before the rest. */
function Transaction({ job: { state } }: { job: Job }): ReactNode {
  const doing = state === "undoing" ? "Taking the rows back" : "Writing the rows";
  return (
    <Group gap="sm" wrap="nowrap">
      <Loader size="xs" />
      <Text size="sm">
        {state === "queued" ? "Waiting for another job to finish" : `${doing}. Nothing changes until all are done.`}
      </Text>
    </Group>
  );
}

/** Longer than the page waits before it asks by itself. */
const silenceMs = 5000;

/** A server that is frozen or cut off leaves its connections open, so only its silence tells. */
function useIsFresh({ revision }: Job): boolean {
  const [staleAt, setStaleAt] = useState<number>();
  const count = revision?.count;
  useEffect(() => {
    const timer = setTimeout(() => setStaleAt(count), silenceMs);
    return () => clearTimeout(timer);
  }, [count]);
  return staleAt !== count;
}

function JobProgress({ job }: { job: Job }): ReactNode {
  const { state, progress } = job;
  const isFresh = useIsFresh(job);
  const measured = progress !== null && progress.phase !== "planning" && state !== "queued";
  const percent = measured ? Math.floor(progress.percent) : 0;
  const phase = progress ? phaseOf(progress) : "Working…";
  return (
    <Stack gap={8} style={{ fontVariantNumeric: "tabular-nums" }}>
      <Group justify="space-between" wrap="nowrap">
        <Text size="sm">{state === "queued" ? "Waiting for another job to finish" : phase}</Text>
        {measured && <Text fw={650}>{percent}%</Text>}
      </Group>
      <Progress aria-label="Progress" value={percent} size="md" radius="xl" transitionDuration={250} />
      <Text size="sm" c="dimmed" mih="1lh">
        {measured && isFresh && paceOf(progress)}
      </Text>
    </Stack>
  );
}
