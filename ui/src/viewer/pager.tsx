import { ActionIcon, Group } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { IconChevronDown, IconChevronUp } from "@tabler/icons-react";
import { type ReactNode, useRef } from "react";
import { formatCount } from "../words/phrases.ts";

interface PagerProps {
  /** From 1. */
  page: number;
  pages: number;
  onChange: (page: number) => void;
}

/** Buttons, and the keys Page Up, Page Down, Home and End. */
export function Pager({ page, pages, onChange }: PagerProps): ReactNode {
  const group = useRef<HTMLDivElement>(null);
  const turnTo = (wanted: number): void => {
    if (wanted >= 1 && wanted <= pages) onChange(wanted);
  };
  useWindowEvent("keydown", (event) => {
    const wanted = { PageUp: page - 1, PageDown: page + 1, Home: 1, End: pages }[event.key];
    if (wanted === undefined || pages < 2 || event.ctrlKey || event.metaKey || event.altKey) return;
    // The key may be meant for a panel above the document.
    const dialog = event.target instanceof Element && event.target.closest("[role=dialog]");
    if (dialog && !dialog.contains(group.current)) return;
    event.preventDefault();
    turnTo(wanted);
  });
  // A disabled button would drop the focus at the last page.
  const button = (label: string, to: number, icon: ReactNode): ReactNode => {
    const off = to < 1 || to > pages || undefined;
    return (
      <ActionIcon
        variant="default"
        size={30}
        aria-label={label}
        aria-disabled={off}
        data-disabled={off}
        onClick={() => turnTo(to)}
      >
        {icon}
      </ActionIcon>
    );
  };
  return (
    <Group ref={group} gap={6} wrap="nowrap">
      {pages > 1 && button("Previous page", page - 1, <IconChevronUp size={17} />)}
      {pages > 1 && button("Next page", page + 1, <IconChevronDown size={17} />)}
      <output aria-label="Page number" style={{ whiteSpace: "nowrap" }}>
        Page {formatCount(page)} of {formatCount(pages)}
      </output>
    </Group>
  );
}
