import { Button, Group, Loader, Stack, Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData, useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Job, OnConflict, RestoreRequestInput } from "../../../contract/job.ts";
import { jobsQuery, planQuery } from "../api/queries.ts";
import { postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import { ConflictChoice } from "./conflict-choice.tsx";
import { MoreOptions } from "./more-options.tsx";
import { countOf, PlanSummary, PlanWarnings, writesSomething } from "./plan-summary.tsx";
import classes from "./restore.module.css";
import type { Wish } from "./wish.ts";

interface PlanStepProps {
  wish: Wish;
  onStart: (job: Job) => void;
  onClose: () => void;
}

export function PlanStep({ wish, onStart, onClose }: PlanStepProps): ReactNode {
  const cache = useQueryClient();
  const [choice, setChoice] = useState<OnConflict>();
  const [typedInto, setInto] = useState("");
  const [into] = useDebouncedValue(typedInto, 300);
  const [bytesPerSecond, setBytesPerSecond] = useState<number>();
  const onConflict = choice ?? "skip";
  const { restored, original, paths, checksum } = wish;
  const request: RestoreRequestInput = {
    kind: "restore",
    from: restored.id,
    to: original.id,
    paths,
    checksum,
    onConflict,
    into,
  };
  const planning = useQuery({ ...planQuery(request), placeholderData: keepPreviousData });
  const plan = planning.data;
  const start = useMutation({
    mutationFn: async (): Promise<Job> => postFor(apiUrl(["jobs"]), { ...request, bytesPerSecond }),
    onSuccess: (job) => {
      onStart(job);
      void cache.invalidateQueries(jobsQuery);
    },
  });
  // The button must do what the dialog says, so it waits for the plan of exactly these choices.
  const outdated = planning.isPlaceholderData || into !== typedInto;
  const ready = plan && !outdated && !planning.error && plan.shortage === null && writesSomething(plan, onConflict);
  const retry = (
    <Button variant="default" size="xs" onClick={() => planning.refetch()}>
      Try again
    </Button>
  );

  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (ready && !start.isPending) start.mutate();
      }}
    >
      <Stack>
        {planning.isPending && (
          <Group className={classes.summary} gap="sm" role="status">
            <Loader size="xs" />
            <Text size="sm">Working out what will happen…</Text>
          </Group>
        )}
        {planning.error && (
          <Notice tone="red" action={retry}>
            {planning.error.message}
          </Notice>
        )}
        {plan && <PlanSummary plan={plan} onConflict={onConflict} into={into} />}
        {plan && plan.conflicts.length > 0 && (
          // When every item is a conflict, skipping does nothing, so it is no fit default.
          <ConflictChoice plan={plan} value={countOf(plan.missing) > 0 ? onConflict : choice} onChange={setChoice} />
        )}
        {plan && <PlanWarnings plan={plan} />}
        <MoreOptions into={typedInto} onInto={setInto} speed={bytesPerSecond} onSpeed={setBytesPerSecond} />
        {start.error && <Notice tone="red">{start.error.message}</Notice>}
        <Group justify="flex-end" gap="xs" className={classes.buttons}>
          <Button variant="default" onClick={onClose}>
            Not now
          </Button>
          <Button type="submit" disabled={!ready} loading={start.isPending || outdated}>
            Restore
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
