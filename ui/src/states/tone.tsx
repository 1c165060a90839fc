import { Button } from "@mantine/core";
import { type Icon, IconAlertTriangle, IconInfoCircle } from "@tabler/icons-react";
import type { ReactNode } from "react";
import classes from "./states.module.css";

export type Tone = "green" | "red" | "amber" | "blue" | "grey";

export function Tag({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <span className={classes.tag} data-tone={tone}>
      {children}
    </span>
  );
}

interface NoticeProps {
  tone: Tone;
  icon?: Icon;
  title?: string;
  action?: ReactNode;
  onRetry?: () => unknown;
  children: ReactNode;
}

export function Notice({ tone, icon, title, action, onRetry, children }: NoticeProps): ReactNode {
  const Glyph = icon ?? (tone === "red" || tone === "amber" ? IconAlertTriangle : IconInfoCircle);
  return (
    <div className={classes.notice} data-tone={tone} role={tone === "red" ? "alert" : "status"}>
      <div className={classes.message}>
        <Glyph size={19} aria-hidden />
        <div>
          {title && <strong>{title} </strong>}
          {children}
        </div>
      </div>
      {action}
      {onRetry && (
        <Button variant="default" size="xs" onClick={() => onRetry()}>
          Try again
        </Button>
      )}
    </div>
  );
}
