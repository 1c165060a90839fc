import { Button, Group, Switch, Text } from "@mantine/core";
import { IconRefresh } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { counted } from "../../../contract/units.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { PathList } from "../entries/path-list.tsx";
import { Notice } from "../states/tone.tsx";
import type { Scan } from "./scan.ts";

/** Every way in which a list of changes can be less than the whole truth. */
export function ScanNotices(props: { scan?: Scan; error: Error | null; onRetry: () => unknown }): ReactNode {
  const { scan, error, onRetry } = props;
  const stopped = error?.message ?? scan?.error;
  return (
    <>
      {stopped && (
        <Notice tone="amber" title="The comparison stopped early." onRetry={onRetry}>
          {stopped}
        </Notice>
      )}
      {scan?.truncated && (
        <Notice tone="blue" title="There are more changes than fit in one list.">
          Open a folder in Browse to see the rest. Restoring a whole folder includes them all.
        </Notice>
      )}
      {scan && scan.problems.length > 0 && (
        <Notice tone="amber">
          <details>
            <summary>{counted(scan.problems.length, "item")} could not be compared</summary>
            <PathList items={scan.problems} total={scan.problems.length} />
          </details>
        </Notice>
      )}
    </>
  );
}

export function ScanFooter(props: { name: string; scan: Scan; busy: boolean; onRescan: () => unknown }): ReactNode {
  const { name, scan, busy, onRescan } = props;
  const [screen, navigate] = useLocation();
  const place = usePlace();
  return (
    <Group justify="space-between" gap="xs" px={4}>
      <Group gap="xs">
        <Text size="sm" c="dimmed">
          {counted(scan.scanned, "item")} checked in {name}.
        </Text>
        <Button
          variant="subtle"
          size="compact-sm"
          leftSection={<IconRefresh size={15} />}
          loading={busy}
          onClick={() => onRescan()}
        >
          Check again
        </Button>
      </Group>
      <Switch
        c="dimmed"
        label="Read every file to be sure (slower)"
        checked={place.checksum}
        onChange={() => navigate(hrefOf(screen, { ...place, checksum: !place.checksum }), { replace: true })}
      />
    </Group>
  );
}
