import { Group } from "@mantine/core";
import type { ReactNode } from "react";
import classes from "./dialog.module.css";

/** A dialog's buttons, with the warnings that must be seen before one is pressed. Both stay in view as it scrolls. */
export function DialogFoot({ warnings, children }: { warnings: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className={classes.foot}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: Many warnings scroll, and the keyboard must reach the last. */}
      <section className={classes.warnings} aria-label="Warnings" tabIndex={0}>
        {warnings}
      </section>
      <Group justify="flex-end" gap="xs">
        {children}
      </Group>
    </div>
  );
}
