import { keepPreviousData, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useId, useRef, useState } from "react";
import type { OnConflict } from "../../../contract/job.ts";
import { joinPath } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import type { Upload } from "../../../contract/upload.ts";
import { jobsQuery } from "../api/queries.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { useHasWaited } from "../dialogs/patience.ts";
import { PathList } from "../entries/path-list.tsx";
import { Conflicts, NoUndo } from "../files/conflicts.tsx";
import { settingsQuery } from "../files/queries.ts";
import type { Spot } from "../files/wish.ts";
import { useDock } from "../jobs/dock-provider.tsx";
import { Copies, EffectWarnings, Failures } from "../restore/effects.tsx";
import { Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { Batch, openLine } from "./batch.ts";
import type { Picked, Picking } from "./picked.ts";
import { planUpload, unfinishedQuery } from "./requests.ts";
import type { Sending } from "./send-file.ts";

interface UploadDialogProps {
  to: Spot;
  picking: Promise<Picking>;
  onClose: () => void;
}

/** A file goes on from where an earlier upload of it stopped, if its place, size and time are all the same. */
function resumed(files: Picked[], into: string, unfinished: Upload[]): Sending[] {
  const known = new Map(
    unfinished.map((upload) => [`${upload.size} ${upload.modified} ${joinPath(upload.into, upload.path)}`, upload]),
  );
  return files.map(({ file, path }) => {
    const earlier = known.get(`${file.size} ${file.lastModified} ${joinPath(into, path)}`);
    return { file, path, id: earlier?.id, sent: earlier?.offset ?? 0, unanswered: 0 };
  });
}

/** Checks before a byte is sent, and asks only if there is something to decide or to know. */
export function UploadDialog({ to, picking, onClose }: UploadDialogProps): ReactNode {
  const cache = useQueryClient();
  const dock = useDock();
  const waited = useHasWaited();
  const [choice, setChoice] = useState<OnConflict>("keep-both");
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ["upload-plan", useId(), choice],
    placeholderData: keepPreviousData,
    gcTime: 0,
    staleTime: Number.POSITIVE_INFINITY,
    queryFn: async () => {
      const { files, emptyFolders } = await picking;
      const paths = files.map(({ path }) => path);
      const [plan, { uploads }, { concurrentTransfers }] = await Promise.all([
        planUpload(to.location, to.path, paths, choice),
        cache.fetchQuery(unfinishedQuery(to.location)),
        cache.fetchQuery(settingsQuery),
      ]);
      const running = new Set(dock.batches.flatMap(({ order }) => order.files.map(({ id }) => id)));
      const idle = uploads.filter(({ id }) => !running.has(id));
      return { plan, concurrentTransfers, emptyFolders, files: resumed(files, to.path, idle) };
    },
  });

  const { plan, files: all = [], emptyFolders = [], concurrentTransfers = 1 } = data ?? {};
  const blocked = new Set(plan?.blocked);
  const taken = plan?.conflicts.filter((path) => !blocked.has(path)) ?? [];
  const skipped = choice === "skip" ? new Set(plan?.conflicts) : blocked;
  const tooLarge = all.filter(({ file }) => plan && file.size > plan.maxBytes);
  const files = all.filter(({ file, path }) => plan && file.size <= plan.maxBytes && !skipped.has(path));
  const bytes = files.reduce((sum, { file, sent }) => sum + file.size - sent, 0);
  const short = bytes > (plan?.freeBytes ?? bytes);
  const plain = plan?.undoable && plan.conflicts.length + plan.warnings.length + tooLarge.length === 0 && !short;

  const canSend = all.some(({ file, path }) => plan && file.size <= plan.maxBytes && !blocked.has(path));

  const failures = [
    ...Array.from(blocked, (path) => ({ path, reason: "A file is in the place of its folder." })),
    ...(plan?.failures ?? []),
  ];

  const started = useRef(false);
  const start = (): void => {
    if (started.current) return;
    started.current = true;
    onClose();
    if (files.length + emptyFolders.length === 0) return;
    dock.line.current ??= openLine();
    dock.line.current.limit.concurrency = concurrentTransfers;
    const order = { location: to.location, into: to.path, onConflict: choice, files, emptyFolders };
    dock.showUpload(
      new Batch(order, dock.line.current, (jobs) => {
        dock.showJobs(jobs);
        void cache.invalidateQueries(jobsQuery);
      }),
    );
  };
  useEffect(() => {
    if (plain) start();
  });

  if (plain || (!plan && !error && !waited)) return null;
  return (
    <Dialog
      title={data ? `Upload ${counted(all.length, "file")}?` : "Upload"}
      verb="Upload"
      ready={plan !== undefined && !isPlaceholderData && !short && (all.length === 0 || canSend)}
      error={error}
      warnings={
        plan && (
          <>
            {short && (
              <Notice tone="red" title="There is not enough space.">
                This needs {formatBytes(bytes)}, and {formatBytes(plan.freeBytes ?? 0)} is free.
              </Notice>
            )}
            <EffectWarnings effects={plan} databaseTitle="This involves a database." />
            {!plan.undoable && <NoUndo />}
          </>
        )
      }
      onSubmit={start}
      onClose={onClose}
    >
      {!plan && !error && <Loading label="Checking what is there already…" />}
      {plan && taken.length > 0 && (
        <Conflicts paths={taken} count={taken.length} undoable={plan.undoable} value={choice} onChange={setChoice} />
      )}
      <Copies copies={plan?.copies} incoming="new one" tense="planned" />
      {plan && <Failures failures={failures} count={failures.length} fate="will be left out" />}
      {plan && tooLarge.length > 0 && (
        <Notice tone="amber" title={`Files over ${formatBytes(plan.maxBytes)} are left out.`}>
          An admin can raise the limit in Settings.
          <PathList items={tooLarge.slice(0, 5)} total={tooLarge.length} />
        </Notice>
      )}
    </Dialog>
  );
}
