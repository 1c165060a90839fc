import { Button, Group, Loader, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { counted } from "../../../contract/units.ts";
import { formatCount } from "../words/phrases.ts";

export const pageSize = 100;

interface PagingProps {
  offset: number;
  total: number;
  busy?: boolean;
  onChange: (offset: number) => void;
}

export function Paging({ offset, total, busy, onChange }: PagingProps): ReactNode {
  const end = Math.min(offset + pageSize, total);
  const several = total > pageSize;
  return (
    <Group justify="flex-end" gap="xs" px={14} py={10}>
      {busy && <Loader size="xs" />}
      <Text size="sm" c="dimmed" role="status">
        {several && `${formatCount(offset + 1)} to ${formatCount(end)} of `}
        {counted(total, "row")}
      </Text>
      {several && (
        <>
          <Button variant="default" size="xs" disabled={offset === 0} onClick={() => onChange(offset - pageSize)}>
            Previous
          </Button>
          <Button variant="default" size="xs" disabled={end >= total} onClick={() => onChange(end)}>
            Next
          </Button>
        </>
      )}
    </Group>
  );
}
