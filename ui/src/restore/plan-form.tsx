import { Button, Group, Loader, Stack, Text } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import { useAction } from "../api/action.ts";
import { DialogFoot } from "../dialogs/dialog-foot.tsx";
import { Notice } from "../states/tone.tsx";
import classes from "./restore.module.css";

interface PlanFormProps {
  planning: UseQueryResult<unknown>;
  /** A choice has been made that no plan has been asked for yet. */
  typing?: boolean;
  /** The plan writes something, and nothing stands in its way. */
  feasible: boolean;
  /** Kept in view, above the buttons. */
  warnings: ReactNode;
  start: () => Promise<Job>;
  onStart: (job: Job) => void;
  onClose: () => void;
  children: ReactNode;
}

/** Around the plan of a restore, of files or of rows. */
export function PlanForm(props: PlanFormProps): ReactNode {
  const { planning, typing, feasible, warnings, start, onStart, onClose, children } = props;
  const starting = useAction({ mutationFn: start, onSuccess: onStart });
  // The button must do what the dialog says, so it waits for the plan of exactly these choices.
  const outdated = planning.isPlaceholderData || typing;
  const ready = feasible && !outdated && !planning.error;
  const notices = (
    <>
      {planning.error && (
        <Notice tone="red" onRetry={planning.refetch}>
          {planning.error.message}
        </Notice>
      )}
      {starting.error && <Notice tone="red">{starting.error.message}</Notice>}
      {warnings}
    </>
  );
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (ready && !starting.isPending) starting.mutate();
      }}
    >
      <Stack>
        {planning.isPending && (
          <Group className={classes.summary} gap="sm" role="status">
            <Loader size="xs" />
            <Text size="sm">Working out what will happen…</Text>
          </Group>
        )}
        {children}
        <DialogFoot warnings={notices}>
          <Button variant="default" disabled={starting.isPending} onClick={onClose}>
            Not now
          </Button>
          <Button type="submit" disabled={!ready} loading={starting.isPending || outdated}>
            Restore
          </Button>
        </DialogFoot>
      </Stack>
    </form>
  );
}
