import { Button, Checkbox, Group, Loader, Radio, Stack, Text } from "@mantine/core";
import { keepPreviousData, useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import type { RowPlan, RowRestore, RowSelection } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { jobsQuery } from "../api/queries.ts";
import classes from "../restore/restore.module.css";
import { Notice } from "../states/tone.tsx";
import { listed } from "../words/phrases.ts";
import { ask, rowPlanQuery, type TableAddress } from "./queries.ts";
import { changedRows, RowPlanSummary, writesRows } from "./row-plan-summary.tsx";
import { tableWords } from "./words.ts";

interface RowPlanStepProps {
  wanted: TableAddress & RowSelection;
  onStart: (job: Job) => void;
  onClose: () => void;
}

const choices: { value: RowRestore["onConflict"]; label: string; description: string }[] = [
  { value: "skip", label: "Skip", description: "Leave today’s values as they are." },
  { value: "overwrite", label: "Overwrite", description: "Put the old values back. Today’s are kept for Undo." },
];

const card = { root: classes.choice, label: classes.choiceLabel };

export function RowPlanStep({ wanted, onStart, onClose }: RowPlanStepProps): ReactNode {
  const cache = useQueryClient();
  const [onConflict, setOnConflict] = useState<RowRestore["onConflict"]>("skip");
  // What was on offer when the box was ticked: a plan that has the children in it need not offer them again.
  const [accepted, setAccepted] = useState<RowPlan["offered"]>();
  const request = { ...wanted, onConflict, children: accepted !== undefined };
  const planning = useQuery({ ...rowPlanQuery(request), placeholderData: keepPreviousData });
  const plan = planning.data;
  const start = useMutation({
    mutationFn: () => ask<Job>("restore", request),
    onSuccess: (job) => {
      onStart(job);
      void cache.invalidateQueries(jobsQuery);
    },
  });
  // The button must do what the dialog says, so it waits for the plan of exactly these choices.
  const outdated = planning.isPlaceholderData;
  const ready = plan && !outdated && !planning.error && plan.obstacle === null && writesRows(plan);
  const offered = accepted ?? plan?.offered ?? [];
  const changed = plan ? changedRows(plan) : 0;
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
        {plan && <RowPlanSummary plan={plan} />}
        {offered.length > 0 && (
          <Checkbox
            classNames={card}
            label="Also bring back the missing rows that refer to these"
            description={listed(offered.map((child) => `${counted(child.rows, "row")} of ${tableWords(child)}`))}
            checked={accepted !== undefined}
            onChange={() => setAccepted(accepted ? undefined : offered)}
          />
        )}
        {(changed > 0 || onConflict === "overwrite") && (
          <fieldset className={classes.conflicts}>
            <legend>
              {changed > 0 ? counted(changed, "row is", "rows are") : "Some rows are"} still there, but different. What
              should happen?
            </legend>
            {choices.map((choice) => (
              <Radio
                key={choice.value}
                name="on-conflict"
                classNames={card}
                {...choice}
                checked={choice.value === onConflict}
                onChange={() => setOnConflict(choice.value)}
              />
            ))}
          </fieldset>
        )}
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
