import { Group, Progress, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import { counted } from "../../../contract/units.ts";
import { PathList } from "../entries/path-list.tsx";
import { Notice, Tag } from "../states/tone.tsx";
import { isActive, outcomeOf, paceOf, phaseOf, stateOf } from "./job-words.ts";

/** How far a job is, or how it ended. */
export function JobStatus({ job }: { job: Job }): ReactNode {
  if (isActive(job)) return <JobProgress job={job} />;
  const [tone, state] = stateOf(job);
  return (
    <Stack gap="xs">
      <Group gap="xs" role="status">
        <Tag tone={tone}>{state}</Tag>
        <Text size="sm">{outcomeOf(job)}</Text>
      </Group>
      {job.error && <Notice tone="red">{job.error.message}</Notice>}
      {!job.undo && job.inexact > 0 && (
        <Notice tone="blue">
          {counted(job.inexact, "item")} came back whole, but without some detail, such as the owner.
        </Notice>
      )}
      {!job.undo && job.warnings.length > 0 && (
        <Notice tone="amber">
          <PathList items={job.warnings} total={job.warnings.length} />
        </Notice>
      )}
      {job.undo && job.undo.left > 0 && (
        <Notice tone="amber">What changed after the restore, or could not be taken back, was left alone.</Notice>
      )}
    </Stack>
  );
}

function JobProgress({ job: { state, progress } }: { job: Job }): ReactNode {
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
        {measured && paceOf(progress)}
      </Text>
    </Stack>
  );
}
