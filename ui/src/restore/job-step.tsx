import { Button, Group, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Job } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { JobActions } from "../jobs/job-actions.tsx";
import { JobStatus } from "../jobs/job-status.tsx";
import { isActive } from "../jobs/job-words.ts";
import { formatTime } from "../words/time.ts";
import classes from "./restore.module.css";

interface JobStepProps {
  job: Job;
  onClose: () => void;
  /** The user goes to Activity, which shows the job from then on. */
  onLeave: () => void;
}

export function JobStep({ job, onClose, onLeave }: JobStepProps): ReactNode {
  const { from } = usePlace();
  const active = isActive(job);
  return (
    <Stack>
      <div className={classes.summary}>
        <JobStatus job={job} />
      </div>
      <Text size="sm" c="dimmed">
        {job.kind === "restore" && job.into !== "" && `Into the folder “${displayName(job.into)}”. `}
        {active && "This goes on if you close the window. "}
        {!job.undo &&
          job.actions.includes("undo") &&
          job.expiresAt &&
          `You can undo this until ${formatTime(job.expiresAt)}. `}
        <Link className={classes.link} href={hrefOf("/activity", { from })} onClick={onLeave}>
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
