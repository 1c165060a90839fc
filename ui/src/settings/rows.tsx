import { Group, Text } from "@mantine/core";
import type { ReactNode } from "react";
import classes from "./settings.module.css";

/** What a page is for, and its main button. */
export function Purpose({ action, children }: { action?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <Group justify="space-between">
      <Text size="sm" c="dimmed" flex="1 1 260px">
        {children}
      </Text>
      {action}
    </Group>
  );
}

export function Rows({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <ul className={classes.rows} aria-label={label}>
      {children}
    </ul>
  );
}

interface RowProps {
  name: string;
  tags?: ReactNode;
  facts: (string | false | null | undefined)[];
  /** A sentence below the facts. */
  note?: string | undefined;
  /** Its buttons. */
  children: ReactNode;
}

export function Row({ name, tags, facts, note, children }: RowProps): ReactNode {
  return (
    <li aria-label={name}>
      <div>
        <Group gap={8}>
          <Text fw={600} miw={0}>
            {name}
          </Text>
          {tags}
        </Group>
        <Text size="sm" c="dimmed">
          {facts.filter(Boolean).join(" · ")}
        </Text>
        {note && <Text size="sm">{note}</Text>}
      </div>
      <Group gap="xs">{children}</Group>
    </li>
  );
}
