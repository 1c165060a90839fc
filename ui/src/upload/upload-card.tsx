import { ActionIcon, Progress, Text } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { IconPlayerPause, IconPlayerPlay, IconX } from "@tabler/icons-react";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useMemo, useSyncExternalStore } from "react";
import { counted, formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { ignoreRepeat } from "../api/repeats.ts";
import { PathList } from "../entries/path-list.tsx";
import classes from "../jobs/dock.module.css";
import { Notice } from "../states/tone.tsx";
import { formatCount, subjectOf } from "../words/phrases.ts";
import { formatDuration } from "../words/time.ts";
import type { Batch, BatchStatus } from "./batch.ts";
import { topsOf } from "./picked.ts";
import { unfinishedQuery } from "./requests.ts";

function factsOf({ state, paths, arrived, sentBytes, totalBytes, bytesPerSecond }: BatchStatus): string {
  if (state === "placing") return "Putting it in place…";
  const moving = state === "sending" && bytesPerSecond > 0;
  return [
    state === "paused" && "Paused",
    paths.length > 1 && `${formatCount(arrived)} of ${counted(paths.length, "file")}`,
    `${formatBytes(sentBytes)} of ${formatBytes(totalBytes)}`,
    moving && `${formatBytes(bytesPerSecond)}/s`,
    moving && `about ${formatDuration((totalBytes - sentBytes) / bytesPerSecond)} left`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function UploadCard({ batch, onClose }: { batch: Batch; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const status = useSyncExternalStore(batch.subscribe, batch.status);
  const { state, paths, error, failures, sentBytes, totalBytes } = status;
  const cancel = useAction({ mutationFn: () => batch.cancel() });
  // It runs for as long as it is shown, so signing out stops it.
  useEffect(() => {
    batch.start();
    return () => batch.pause();
  }, [batch]);
  useEffect(() => {
    if (state !== "ended") return;
    void cache.resetQueries(unfinishedQuery(batch.order.location));
    onClose();
  }, [state, cache, batch, onClose]);
  useWindowEvent("beforeunload", (event) => {
    if (state === "sending" || state === "placing") event.preventDefault();
  });

  const tops = useMemo(() => topsOf(paths.length > 0 ? paths : batch.order.emptyFolders), [paths, batch]);
  const sending = state === "sending";
  const toggle = sending ? "Pause" : state === "paused" ? "Resume" : "Try again";
  return (
    <div className={classes.note}>
      <div className={classes.head}>
        <strong role="status">
          {state === "stopped" ? "Could not upload" : "Uploading"} {subjectOf(tops)}
        </strong>
        {state !== "placing" && (
          <>
            <ActionIcon
              variant="default"
              size={30}
              title={toggle}
              aria-label={toggle}
              disabled={cancel.isPending}
              onClick={() => {
                ignoreRepeat();
                if (sending) batch.pause();
                else batch.start();
              }}
            >
              {sending ? <IconPlayerPause size={17} /> : <IconPlayerPlay size={17} />}
            </ActionIcon>
            <ActionIcon
              variant="default"
              size={30}
              title="Cancel upload"
              aria-label="Cancel upload"
              loading={cancel.isPending}
              onClick={() => cancel.mutate()}
            >
              <IconX size={17} />
            </ActionIcon>
          </>
        )}
      </div>
      <Progress aria-label="Upload progress" value={Math.floor((100 * sentBytes) / (totalBytes || 1))} radius="xl" />
      <Text size="xs" c="dimmed" style={{ fontVariantNumeric: "tabular-nums" }}>
        {factsOf(status)}
      </Text>
      {error && <Notice tone="red">{error.message}</Notice>}
      {failures.length > 0 && (
        <Notice tone="red" title={`${counted(failures.length, "file")} could not be sent:`}>
          <PathList items={failures.slice(0, 5)} total={failures.length} />
        </Notice>
      )}
    </div>
  );
}
