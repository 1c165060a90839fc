import { Modal, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import { displayName, parentPath } from "../../../contract/names.ts";
import { restorePointName } from "../address/source.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { useFollowedJob } from "../jobs/followed-job.ts";
import { titleOf } from "../jobs/job-words.ts";
import { subjectOf } from "../words/phrases.ts";
import { JobStep } from "./job-step.tsx";
import { PlanStep } from "./plan-step.tsx";
import classes from "./restore.module.css";
import type { Wish } from "./wish.ts";

/** First what would happen, then the job as it runs, then how it ended. */
export function RestoreDialog({ wish, onClose }: { wish: Wish; onClose: () => void }): ReactNode {
  const [job, follow, close] = useFollowedJob(onClose);
  const start = (created: Job): void => {
    follow(created);
    wish.onStart?.();
  };
  // A phone's list has no room for it, and nothing to hover with.
  const folder = wish.paths.length === 1 ? parentPath(wish.paths[0] ?? "") : "";
  return (
    <Modal.Root opened onClose={close} size={540} padding={20} returnFocus={false}>
      <Modal.Overlay />
      <Modal.Content>
        <div className={classes.head}>
          <div className={classes.pictures}>
            {wish.pictures.map((row) => (
              <Thumbnail key={row.path} row={row} size={60} />
            ))}
          </div>
          <div className={classes.title}>
            <Modal.Title aria-live="polite">{job ? titleOf(job) : `Restore ${subjectOf(wish.paths)}?`}</Modal.Title>
            <Text size="sm" c="dimmed">
              From {restorePointName(wish.restored)}
            </Text>
            {folder !== "" && (
              <Text size="sm" c="dimmed" style={{ overflowWrap: "anywhere" }}>
                In {displayName(folder)}
              </Text>
            )}
          </div>
          <Modal.CloseButton aria-label="Close" />
        </div>
        <Modal.Body>
          {job ? (
            <JobStep job={job} onClose={close} onLeave={onClose} />
          ) : (
            <PlanStep wish={wish} onStart={start} onClose={onClose} />
          )}
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}
