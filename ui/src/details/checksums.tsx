import { Button, Group, Progress, Text } from "@mantine/core";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { Algorithm, ChecksumUpdate } from "../../../contract/details.ts";
import { formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { unreachable } from "../api/request.ts";
import { events } from "../api/stream.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import classes from "./details.module.css";

const algorithms: [Algorithm, string][] = [
  ["md5", "MD5"],
  ["sha1", "SHA-1"],
  ["sha256", "SHA-256"],
];

/** Only on request, since it reads the whole file. Closing the panel stops it. */
export function Checksums({ location, path }: { location: string; path: string }): ReactNode {
  const [progress, setProgress] = useState<ChecksumUpdate>();
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  const { data, error, isPending, mutate, reset } = useAction({
    mutationFn: async () => {
      running.current = new AbortController();
      setProgress(undefined);
      const url = apiUrl(["locations", location, "checksums"], { path });
      for await (const update of events<ChecksumUpdate>(url, running.current.signal)) {
        if (update.error !== undefined) throw new Error(update.error);
        if (update.checksums) return update.checksums;
        setProgress(update);
      }
      throw unreachable();
    },
  });
  const stop = (): void => {
    reset();
    running.current?.abort();
  };

  return (
    <>
      {error && <Notice tone="red">{error.message}</Notice>}
      {data && (
        <dl className={classes.facts}>
          {algorithms.map(([algorithm, name]) => (
            <div key={algorithm}>
              <dt>{name}</dt>
              <dd className={classes.checksum}>{data[algorithm]}</dd>
            </div>
          ))}
        </dl>
      )}
      {isPending && <Progress aria-label="Read so far" value={progress ? (100 * progress.bytes) / progress.size : 0} />}
      <Group justify="space-between" wrap="nowrap">
        <Text size="sm" c="dimmed" role="status">
          {isPending && (progress ? `${formatBytes(progress.bytes)} of ${formatBytes(progress.size)}` : "Reading…")}
          {!isPending && (data ? "Files with the same checksums are the same." : "This reads the whole file.")}
        </Text>
        <Button variant="default" size="xs" fz="sm" flex="none" onClick={isPending ? stop : () => mutate()}>
          {isPending ? "Stop" : data ? "Calculate again" : "Calculate"}
        </Button>
      </Group>
    </>
  );
}
