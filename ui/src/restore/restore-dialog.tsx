import { Button, Group, Modal, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { Job } from "../../../contract/job.ts";
import { displayName, parentPath } from "../../../contract/names.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { restorePointName } from "../address/source.ts";
import { jobsQuery } from "../api/queries.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { JobActions } from "../jobs/job-actions.tsx";
import { JobStatus } from "../jobs/job-status.tsx";
import { isActive, titleOf } from "../jobs/job-words.ts";
import { subjectOf } from "../words/phrases.ts";
import { formatTime } from "../words/time.ts";
import { PlanStep } from "./plan-step.tsx";
import classes from "./restore.module.css";
import type { Wish } from "./wish.ts";

/** First what would happen, then the job as it runs, then how it ended. */
export function RestoreDialog({ wish, onClose }: { wish: Wish; onClose: () => void }): ReactNode {
  const [started, setStarted] = useState<Job>();
  const { data } = useQuery(jobsQuery);
  const job = data?.jobs.find(({ id }) => id === started?.id) ?? started;
  const start = (created: Job): void => {
    setStarted(created);
    wish.onStart?.();
  };
  // A phone's list has no room for it, and nothing to hover with.
  const folder = wish.paths.length === 1 ? parentPath(wish.paths[0] ?? "") : "";
  return (
    <Modal.Root opened onClose={onClose} size={540} padding={20} returnFocus={false}>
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
          {job ? <JobStep job={job} onClose={onClose} /> : <PlanStep wish={wish} onStart={start} onClose={onClose} />}
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

export function JobStep({ job, onClose }: { job: Job; onClose: () => void }): ReactNode {
  const { from } = usePlace();
  const active = isActive(job);
  return (
    <Stack>
      <div className={classes.summary}>
        <JobStatus job={job} />
      </div>
      <Text size="sm" c="dimmed">
        {active && "This goes on if you close the window. "}
        {!job.undo &&
          job.actions.includes("undo") &&
          job.expiresAt &&
          `You can undo this until ${formatTime(job.expiresAt)}. `}
        <Link className={classes.link} href={hrefOf("/activity", { from })} onClick={onClose}>
          See each {job.kind === "records" ? "table" : "file"} in Activity
        </Link>
      </Text>
      <Group justify="flex-end" gap="xs">
        <JobActions job={job} offered={["cancel", "resume", "undo"]} />
        <Button autoFocus variant={active ? "default" : "filled"} onClick={onClose}>
          {active ? "Hide" : "Done"}
        </Button>
      </Group>
    </Stack>
  );
}
