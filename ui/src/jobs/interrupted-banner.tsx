import { Group } from "@mantine/core";
import type { ReactNode } from "react";
import type { Job } from "../../../contract/job.ts";
import { Notice } from "../states/tone.tsx";
import { subjectOf } from "../words/phrases.ts";
import { JobActions } from "./job-actions.tsx";

export function InterruptedBanner({ jobs }: { jobs: Job[] }): ReactNode {
  return jobs
    .filter(({ state }) => state === "interrupted")
    .map((job) => (
      <Notice
        key={job.id}
        tone="amber"
        title={`The ${job.undo ? "undo" : job.kind} of ${subjectOf(job.paths, job.pathCount)} was interrupted.`}
        action={
          <Group gap="xs">
            <JobActions job={job} offered={["resume", "undo"]} />
          </Group>
        }
      >
        No file was left half written.
      </Notice>
    ));
}
