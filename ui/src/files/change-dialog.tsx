import { Text } from "@mantine/core";
import { keepPreviousData, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useId, useRef, useState } from "react";
import type { Job, JobRequestInput, OnConflict, RestorePlan } from "../../../contract/job.ts";
import { parentPath } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { joinPlans } from "../api/plans.ts";
import { portionsOf } from "../api/portions.ts";
import { filesKey, jobsQuery } from "../api/queries.ts";
import { hasStatus, postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { useHasWaited } from "../dialogs/patience.ts";
import { useDock } from "../jobs/dock-provider.tsx";
import { Copies, EffectWarnings, Failures } from "../restore/effects.tsx";
import { countOf } from "../restore/plan-summary.tsx";
import { Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { countedList, subjectOf } from "../words/phrases.ts";
import { Conflicts, NoUndo } from "./conflicts.tsx";
import type { Change } from "./wish.ts";

function requestsFor(change: Change, onConflict: OnConflict): JobRequestInput[] {
  return portionsOf(change.paths).map((paths) =>
    change.kind === "delete" ? { ...change, paths } : { ...change, paths, onConflict },
  );
}

async function planAll(requests: JobRequestInput[], signal: AbortSignal): Promise<RestorePlan> {
  const plans: RestorePlan[] = [];
  for (const request of requests) plans.push(await postFor(apiUrl(["jobs", "plan"]), request, signal));
  return plans.reduce(joinPlans);
}

function verbOf(change: Change): string {
  if (change.kind === "delete") return "Delete";
  if (change.kind === "copy") return "Copy";
  return change.name === undefined ? "Move" : "Rename";
}

/** A copy into the folder that it comes from, where every name is taken and only a second one can be meant. */
function isDuplicate(change: Change): boolean {
  return change.kind === "copy" && change.from === change.to && parentPath(change.paths[0] ?? "") === change.into;
}

/** Checks first. A delete is always confirmed; the others start at once unless there is something to decide or know. */
export function ChangeDialog({ change, onClose }: { change: Change; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const dock = useDock();
  const waited = useHasWaited();
  const [choice, setChoice] = useState<OnConflict>();
  const duplicating = isDuplicate(change);
  const onConflict = duplicating ? "keep-both" : (choice ?? "skip");
  const planning = useQuery({
    queryKey: ["change-plan", useId(), onConflict],
    queryFn: ({ signal }) => planAll(requestsFor(change, onConflict), signal),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  const start = useAction({
    mutationFn: async () => {
      const jobs: Job[] = [];
      try {
        for (const request of requestsFor(change, onConflict)) jobs.push(await postFor(apiUrl(["jobs"]), request));
      } finally {
        if (jobs.length > 0) dock.showJobs(jobs);
        void cache.invalidateQueries(jobsQuery);
      }
    },
  });
  const go = (): void => start.mutate(undefined, { onSuccess: onClose });

  const plan = planning.data;
  const deleting = change.kind === "delete";
  const conflicts = plan && !duplicating ? plan.conflicts : [];
  const remarks = plan && conflicts.length + plan.warnings.length + plan.unreadable;
  const plain = !deleting && !choice && remarks === 0 && plan?.undoable && plan.shortage === null;
  const begun = useRef(false);
  useEffect(() => {
    if (!plain || begun.current) return;
    begun.current = true;
    go();
  });

  // Something else has removed the entry, so the folder that still shows it is out of date.
  const gone = hasStatus(planning.error, 404);
  useEffect(() => {
    if (gone) void cache.invalidateQueries({ queryKey: [filesKey] });
  }, [cache, gone]);

  const error = planning.error ?? start.error;
  if (!error && !waited && (!plan || plain)) return null;
  const verb = verbOf(change);
  return (
    <Dialog
      // A new dialog takes the focus again, now that there is a button for it.
      key={plan ? "planned" : "planning"}
      title={`${verb} ${subjectOf(change.paths)}?`}
      verb={verb}
      danger={deleting}
      ready={plan?.shortage === null && !planning.isPlaceholderData && !planning.error}
      busy={start.isPending}
      error={error}
      warnings={
        plan && (
          <>
            {plan.shortage && <Notice tone="red">{plan.shortage}</Notice>}
            <EffectWarnings effects={plan} databaseTitle="This involves a database." />
            {!plan.undoable && <NoUndo />}
          </>
        )
      }
      onSubmit={go}
      onClose={onClose}
    >
      {planning.isPending && <Loading label="Working out what will happen…" />}
      {plan && deleting && (
        <Text size="sm">
          {countedList({ file: plan.deleted.files, folder: plan.deleted.folders }) || "Nothing"}
          {plan.deleted.bytes > 0 && ` (${formatBytes(plan.deleted.bytes)})`} will be deleted.
          {plan.undoable && " You can undo this, here or in Activity."}
        </Text>
      )}
      {plan && conflicts.length > 0 && (
        <Conflicts
          paths={conflicts}
          count={Math.max(countOf(plan.changed) + countOf(plan.metadata), conflicts.length)}
          undoable={plan.undoable}
          merges={plan.merges.length > 0}
          renames={verb === "Rename"}
          value={onConflict}
          onChange={setChoice}
        />
      )}
      {plan && <Copies copies={plan.copies} incoming="new one" tense="planned" />}
      {plan && <Failures failures={plan.failures} count={plan.unreadable} fate="will be left out" />}
    </Dialog>
  );
}
