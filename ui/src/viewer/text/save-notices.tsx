import { Button, Group } from "@mantine/core";
import { IconCircleCheck } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Job } from "../../../../contract/job.ts";
import type { Health } from "../../../../contract/location.ts";
import { useAction } from "../../api/action.ts";
import { filesKey } from "../../api/queries.ts";
import { get, hasStatus } from "../../api/request.ts";
import { apiUrl } from "../../api/urls.ts";
import { EffectWarnings } from "../../restore/effects.tsx";
import { Notice } from "../../states/tone.tsx";
import { planUpload } from "../../upload/requests.ts";
import type { FileAddress } from "../content.ts";
import { undoSave } from "./save.ts";

interface SavedProps {
  job: Job;
  /** What of the file could not be kept. */
  remark: string | undefined;
  onUndone: () => void;
}

export function SavedNotice({ job, remark, onUndone }: SavedProps): ReactNode {
  const undo = useAction({ mutationFn: () => undoSave(job) });
  if (undo.error) {
    return (
      <Notice tone="red" title="The save was not undone.">
        {undo.error.message}
      </Notice>
    );
  }
  const action = job.actions.includes("undo") && (
    <Button
      variant="default"
      size="xs"
      loading={undo.isPending}
      onClick={() => undo.mutate(undefined, { onSuccess: onUndone })}
    >
      Undo the save
    </Button>
  );
  return (
    <Notice
      tone={job.inexact > 0 || job.hardLinks ? "amber" : "green"}
      icon={IconCircleCheck}
      title="Saved."
      action={action}
    >
      {job.hardLinks && "Its other names (hard links) keep the content they had before. "}
      {remark}
    </Notice>
  );
}

interface RefusalProps {
  error: Error;
  onDownload: () => void;
  onReadAgain: () => void;
}

export function RefusalNotice({ error, onDownload, onReadAgain }: RefusalProps): ReactNode {
  const overtaken = hasStatus(error, 412);
  const action = (
    <Group gap="xs">
      <Button variant="default" size="xs" onClick={onDownload}>
        Download my text
      </Button>
      {overtaken && (
        <Button variant="default" size="xs" onClick={onReadAgain}>
          Open the newer file
        </Button>
      )}
    </Group>
  );
  return (
    <Notice tone="red" title="Not saved." action={action}>
      {overtaken
        ? "The file has changed since you opened it. Your text is still here: copy or download it, then open the newer file."
        : error.message}
    </Notice>
  );
}

/** A save puts a new file in the old one's place, as an upload over it would. */
export function SaveWarnings({ file: { location, path } }: { file: FileAddress }): ReactNode {
  const { data } = useQuery({
    queryKey: [filesKey, "save-plan", location, path],
    queryFn: () => planUpload(location, "", [path], "overwrite"),
    gcTime: 0,
  });
  return data && <EffectWarnings effects={data} databaseTitle="This file belongs to a database." />;
}

/** Shown before the first save to a bucket that keeps no versions. */
export function NoUndoNotice({ location }: { location: string }): ReactNode {
  const { data } = useQuery({
    queryKey: ["can-undo", location],
    queryFn: ({ signal }) => get<Health>(apiUrl(["locations", location, "health"]), signal),
  });
  if (data?.canUndo !== false) return null;
  return (
    <Notice tone="amber" title="A save here can’t be undone.">
      This bucket keeps no earlier versions.
    </Notice>
  );
}
