import { Group } from "@mantine/core";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import { Notice } from "../states/tone.tsx";
import { JobActions } from "./job-actions.tsx";
import { objectOf, outcomeOf, verbOf } from "./job-words.ts";

export function InterruptedBanner({ jobs }: { jobs: Job[] }): ReactNode {
  return jobs
    .filter(({ state }) => state === "interrupted")
    .map((job) => (
      <Notice
        key={job.id}
        tone="amber"
        title={`The ${job.undo ? "undo" : verbOf(job).noun} of ${objectOf(job)} was interrupted.`}
        action={
          <Group gap="xs">
            <JobActions job={job} offered={["resume", "undo"]} />
          </Group>
        }
      >
        {outcomeOf(job)}. {job.kind === "records" ? "No table was" : "No file was"} left half written.
      </Notice>
    ));
}
