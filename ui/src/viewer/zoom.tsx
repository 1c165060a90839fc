import { ActionIcon, Button, Group } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { IconZoomIn, IconZoomOut } from "@tabler/icons-react";
import type { ReactNode } from "react";

const steps = [0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 8];

interface ZoomProps {
  scale: number;
  /** Undefined asks for the scale that fits the window. */
  onChange: (scale: number | undefined) => void;
}

/** Buttons, and the keys +, - and 0. */
export function Zoom({ scale, onChange }: ZoomProps): ReactNode {
  const zoomIn = (): void => onChange(steps.find((step) => step > scale * 1.05) ?? scale);
  const zoomOut = (): void => onChange(steps.findLast((step) => step < scale / 1.05) ?? scale);
  useWindowEvent("keydown", ({ key, ctrlKey, metaKey, target }) => {
    if (ctrlKey || metaKey || target instanceof HTMLInputElement) return;
    if (key === "+" || key === "=") zoomIn();
    if (key === "-") zoomOut();
    if (key === "0") onChange(undefined);
  });
  return (
    <Group gap={6} wrap="nowrap">
      <ActionIcon variant="default" size={30} aria-label="Zoom out" onClick={zoomOut}>
        <IconZoomOut size={17} />
      </ActionIcon>
      <output aria-label="Zoom" style={{ minWidth: 42, textAlign: "center" }}>
        {Math.round(scale * 100)}%
      </output>
      <ActionIcon variant="default" size={30} aria-label="Zoom in" onClick={zoomIn}>
        <IconZoomIn size={17} />
      </ActionIcon>
      <Button variant="default" size="xs" onClick={() => onChange(undefined)}>
        Fit
      </Button>
    </Group>
  );
}
