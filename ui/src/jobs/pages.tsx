import { Button, Group, Text } from "@mantine/core";
import type { ReactNode } from "react";

interface PagesProps {
  /** The cursor of each page after the first, up to the one shown. */
  cursors: string[];
  next: string | null | undefined;
  /** The page shown is still the one before, so `next` is too. */
  isStale: boolean;
  onChange(cursors: string[]): void;
}

/** Steps through a list that the server gives a page at a time. */
export function Pages({ cursors, next, isStale, onChange }: PagesProps): ReactNode {
  if (!next && cursors.length === 0) return null;
  return (
    <Group justify="flex-end" gap="xs">
      <Text size="sm" c="dimmed" role="status">
        Page {cursors.length + 1}
      </Text>
      <Button
        variant="default"
        size="xs"
        disabled={cursors.length === 0}
        onClick={() => onChange(cursors.slice(0, -1))}
      >
        Previous
      </Button>
      <Button
        variant="default"
        size="xs"
        disabled={!next}
        onClick={() => next && !isStale && onChange([...cursors, next])}
      >
        Next
      </Button>
    </Group>
  );
}
