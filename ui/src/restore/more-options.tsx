import { NativeSelect, Stack, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { displayName } from "../../../contract/names.ts";
import classes from "./restore.module.css";

interface MoreOptionsProps {
  /** Its name. */
  original: string;
  into: string;
  onInto: (into: string) => void;
  speed: number | undefined;
  onSpeed: (bytesPerSecond: number | undefined) => void;
}

const speeds = [
  { value: "", label: "No limit" },
  ...[1, 5, 20, 100].map((megabytes) => ({ value: String(megabytes * 1e6), label: `${megabytes} MB a second` })),
];

export function MoreOptions({ original, into, onInto, speed, onSpeed }: MoreOptionsProps): ReactNode {
  return (
    <details className={classes.more}>
      <summary>More options</summary>
      <Stack gap="sm" mt="xs">
        <TextInput
          label="Restore into another folder"
          description={`A folder inside ${displayName(original)}. Leave it empty to put everything back where it was.`}
          placeholder="For example: Recovered"
          value={into}
          onChange={(event) => onInto(event.currentTarget.value)}
        />
        <NativeSelect
          label="Speed limit"
          description="A slower restore leaves more of the disk to your application."
          data={speeds}
          value={speed ?? ""}
          onChange={(event) => onSpeed(Number(event.currentTarget.value) || undefined)}
        />
      </Stack>
    </details>
  );
}
