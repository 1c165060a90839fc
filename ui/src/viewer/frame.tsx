import { CloseButton, Modal } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { type ReactNode, useEffect, useState } from "react";
import classes from "./viewer.module.css";

interface FrameProps {
  title: string;
  detail?: string;
  actions?: ReactNode;
  /** Another dialog is open above this one, and has the keyboard. */
  covered?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/** The whole window, with a bar that names the file. */
export function Frame({ title, detail, actions, covered = false, onClose, children }: FrameProps): ReactNode {
  // Mantine gives the focus back only when a dialog closes, not when it is removed.
  const [opener] = useState(document.activeElement);
  useEffect(() => () => (opener instanceof HTMLElement ? opener.focus({ preventScroll: true }) : undefined), [opener]);
  // Mantine would also close on the Escape that shuts the editor's search panel.
  useWindowEvent("keydown", (event) => {
    if (event.key !== "Escape" || event.defaultPrevented || event.isComposing || covered) return;
    // The same key has just closed a dialog above this one.
    if (event.target instanceof Node && !event.target.isConnected) return;
    onClose();
  });
  return (
    <Modal.Root opened fullScreen radius={0} onClose={onClose} closeOnEscape={false}>
      <Modal.Content classNames={{ content: classes.frame }}>
        <div className={classes.bar} tabIndex={-1} data-autofocus>
          <div className={classes.naming}>
            <Modal.Title fz="md" className={classes.title} title={title}>
              {title}
            </Modal.Title>
            {detail && <div className={classes.detail}>{detail}</div>}
          </div>
          {actions}
          <CloseButton size="lg" aria-label="Close" onClick={onClose} />
        </div>
        {children}
      </Modal.Content>
    </Modal.Root>
  );
}
