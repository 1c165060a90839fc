import { useQuery, useQueryClient } from "@tanstack/react-query";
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
  const { data, error } = useQuery({
    queryKey: ["upload-plan", useId()],
    gcTime: 0,
    staleTime: Number.POSITIVE_INFINITY,
    queryFn: async () => {
      const { files, emptyFolders } = await picking;
      const paths = files.map(({ path }) => path);
      const [plan, { uploads }, { concurrentTransfers }] = await Promise.all([
        planUpload(to.location, to.path, paths),
        cache.fetchQuery(unfinishedQuery(to.location)),
        cache.fetchQuery(settingsQuery),
      ]);
      const running = new Set(dock.batches.flatMap(({ order }) => order.files.map(({ id }) => id)));
      const idle = uploads.filter(({ id }) => !running.has(id));
      return { plan, concurrentTransfers, emptyFolders, files: resumed(files, to.path, idle) };
    },
  });

  const { plan, files: all = [], emptyFolders = [], concurrentTransfers = 1 } = data ?? {};
  const skipped = new Set(choice === "skip" ? plan?.conflicts : []);
  const tooLarge = all.filter(({ file }) => plan && file.size > plan.maxBytes);
  const files = all.filter(({ file, path }) => plan && file.size <= plan.maxBytes && !skipped.has(path));
  const bytes = files.reduce((sum, { file, sent }) => sum + file.size - sent, 0);
  const short = bytes > (plan?.freeBytes ?? bytes);
  const plain = plan?.undoable && plan.conflicts.length === 0 && tooLarge.length === 0 && !short;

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
      ready={plan !== undefined && !short && (all.length === 0 || tooLarge.length < all.length)}
      error={error}
      onSubmit={start}
      onClose={onClose}
    >
      {!plan && !error && <Loading label="Checking what is there already…" />}
      {plan && plan.conflicts.length > 0 && (
        <Conflicts
          paths={plan.conflicts}
          count={plan.conflicts.length}
          undoable={plan.undoable}
          value={choice}
          onChange={setChoice}
        />
      )}
      {plan && tooLarge.length > 0 && (
        <Notice tone="amber" title={`Files over ${formatBytes(plan.maxBytes)} are left out.`}>
          An admin can raise the limit in Settings.
          <PathList items={tooLarge.slice(0, 5)} total={tooLarge.length} />
        </Notice>
      )}
      {short && (
        <Notice tone="red" title="There is not enough space.">
          This needs {formatBytes(bytes)}, and {formatBytes(plan?.freeBytes ?? 0)} is free.
        </Notice>
      )}
      {plan && !plan.undoable && <NoUndo />}
    </Dialog>
  );
}
