import { Button, CloseButton } from "@mantine/core";
import { IconArrowBackUp } from "@tabler/icons-react";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect } from "react";
import type { Job } from "../../../contract/job.ts";
import { useAction } from "../api/action.ts";
import { jobsQuery } from "../api/queries.ts";
import { get, postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { hasEffects } from "../restore/effects.tsx";
import { Notice } from "../states/tone.tsx";
import classes from "./dock.module.css";
import { JobActions } from "./job-actions.tsx";
import { JobStatus } from "./job-status.tsx";
import { isActive, titleOf } from "./job-words.ts";
import { useLatest } from "./latest-jobs.ts";

interface JobNoteProps {
  /** More than one when the selection was too long for one request. */
  started: Job[];
  /** A newer note has come. This one then stays only while it has something to say. */
  superseded: boolean;
  onClose: () => void;
}

const pollMs = 200;

const wentWrong = (job: Job): boolean =>
  job.undo ? job.undo.left > 0 || job.error !== null : job.state !== "done" || job.failed + job.inexact > 0;

/** Newest first, and one at a time: a folder can go only once the later jobs that filled it are undone. */
async function undoAll(jobs: Job[]): Promise<void> {
  for (const { id } of jobs.toReversed()) {
    let job: Job = await postFor(apiUrl(["jobs", id, "undo"]));
    while (id !== jobs[0]?.id && isActive(job)) {
      await new Promise((resolve) => setTimeout(resolve, pollMs));
      job = await get<Job>(apiUrl(["jobs", id]), AbortSignal.timeout(30_000));
    }
  }
}

const together = (a: Job, b: Job): Job => ({
  ...a,
  pathCount: a.pathCount + b.pathCount,
  restored: a.restored + b.restored,
  replaced: a.replaced + b.replaced,
  deleted: a.deleted + b.deleted,
  skipped: a.skipped + b.skipped,
  failed: a.failed + b.failed,
});

/** Follows what the user just did, and offers to take it back. */
export function JobNote({ started, superseded, onClose }: JobNoteProps): ReactNode {
  const jobs = useLatest(started);
  const cache = useQueryClient();
  const undo = useAction({ mutationFn: undoAll, onSettled: () => cache.invalidateQueries(jobsQuery) });
  const running = jobs.find(isActive);
  const troubled = jobs.filter((job) => !isActive(job) && wentWrong(job));
  const spent = superseded && !running && troubled.length === 0;
  useEffect(() => {
    if (spent) onClose();
  }, [spent, onClose]);

  const [first] = jobs;
  const shown = running ?? troubled[0] ?? first;
  if (!first || !shown || spent) return null;
  const title = titleOf({ ...jobs.reduce(together), state: shown.state, undo: shown.undo });
  const undoable = running ? [] : jobs.filter(({ actions }) => actions.includes("undo"));
  return (
    <div className={classes.note}>
      <div className={classes.head}>
        <strong role="status">{title}</strong>
        {running && <JobActions job={running} offered={["cancel"]} />}
        {undoable.length > 0 && (
          <Button
            variant="light"
            size="compact-md"
            fz="sm"
            leftSection={<IconArrowBackUp size={16} />}
            loading={undo.isPending}
            onClick={() => undo.mutate(undoable)}
          >
            Undo
          </Button>
        )}
        <CloseButton aria-label="Dismiss" onClick={onClose} />
      </div>
      {(running || troubled.length > 0 || shown.skipped > 0 || hasEffects(shown) || shown.undo) && (
        <JobStatus job={shown} />
      )}
      {undo.error && <Notice tone="red">{undo.error.message}</Notice>}
    </div>
  );
}
