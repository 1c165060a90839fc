import type { ComponentProps, ReactNode } from "react";
import classes from "./viewer.module.css";

/** A part that scrolls, which the keyboard must be able to reach. */
export function Scroller(props: ComponentProps<"section"> & { label: string }): ReactNode {
  const { label, className = "", ...rest } = props;
  // biome-ignore lint/a11y/noNoninteractiveTabindex: see above.
  return <section aria-label={label} tabIndex={0} className={`${classes.scroller} ${className}`} {...rest} />;
}
