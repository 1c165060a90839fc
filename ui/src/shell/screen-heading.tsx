import { useDocumentTitle } from "@mantine/hooks";
import type { ReactNode } from "react";
import classes from "./shell.module.css";

interface ScreenHeadingProps {
  /** For the browser's tab and history. */
  name: string;
  /** The start of the heading's sentence, set smaller on a line of its own. */
  lead?: string;
  title: string;
  above?: ReactNode;
  below?: ReactNode;
  children?: ReactNode;
}

export function ScreenHeading({ name, lead, title, above, below, children }: ScreenHeadingProps): ReactNode {
  useDocumentTitle(`${name} · Salvor`);
  return (
    <div className={classes.heading}>
      <div className={classes.words}>
        {above}
        <h1>
          {lead && <span className={classes.lead}>{lead} </span>}
          {lead ? <span className={classes.sentence}>{title}</span> : title}
        </h1>
        {below && <div className={classes.below}>{below}</div>}
      </div>
      {children && <div className={classes.controls}>{children}</div>}
    </div>
  );
}
