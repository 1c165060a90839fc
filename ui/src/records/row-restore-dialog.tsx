import { Modal, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import type { RowSelection } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { useFollowedJob } from "../jobs/followed-job.ts";
import { titleOf } from "../jobs/job-words.ts";
import { JobStep } from "../restore/job-step.tsx";
import classes from "../restore/restore.module.css";
import { listed } from "../words/phrases.ts";
import type { TableAddress } from "./queries.ts";
import { RowPlanStep } from "./row-plan-step.tsx";
import { conditionWords, tableWords } from "./words.ts";

interface RowRestoreDialogProps {
  wanted: TableAddress & RowSelection;
  onStart: () => void;
  onClose: () => void;
}

function scopeOf({ ids, status, conditions }: RowSelection): string {
  if (ids) return `${counted(ids.length, "row")} selected`;
  if (!status && conditions.length === 0) return "The whole table";
  const rows = status ? `All ${status} rows` : "All rows";
  return conditions.length > 0 ? `${rows} where ${listed(conditions.map(conditionWords))}` : rows;
}

/** First what would happen, then the job as it runs, then how it ended. */
export function RowRestoreDialog({ wanted, onStart, onClose }: RowRestoreDialogProps): ReactNode {
  const [job, follow, close] = useFollowedJob(onClose);
  const start = (created: Job): void => {
    follow(created);
    onStart();
  };
  return (
    <Modal.Root opened onClose={close} size={560} padding={20} returnFocus={false}>
      <Modal.Overlay />
      <Modal.Content>
        <div className={classes.head}>
          <div className={classes.title}>
            <Modal.Title aria-live="polite">
              {job ? titleOf(job) : `Restore rows of ${tableWords(wanted)}?`}
            </Modal.Title>
            <Text size="sm" c="dimmed" style={{ overflowWrap: "anywhere" }}>
              {scopeOf(wanted)}
            </Text>
          </div>
          <Modal.CloseButton aria-label="Close" />
        </div>
        <Modal.Body>
          {job ? (
            <JobStep job={job} onClose={close} onLeave={onClose} />
          ) : (
            <RowPlanStep wanted={wanted} onStart={start} onClose={close} />
          )}
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}
