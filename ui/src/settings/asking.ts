import { useState } from "react";

interface Asking<Subject> {
  /** What the open dialog is about. */
  subject: Subject | undefined;
  open: (subject: Subject) => void;
  close: () => void;
}

/** A dialog that is mounted only while open, and gives the focus back to its button, or to the page if that is gone. */
export function useAsking<Subject>(): Asking<Subject> {
  const [asked, setAsked] = useState<{ subject: Subject; opener: Element | null }>();
  return {
    subject: asked?.subject,
    open: (subject) => setAsked({ subject, opener: document.activeElement }),
    close: () => {
      const opener = asked?.opener;
      setAsked(undefined);
      // Once the dialog has let go of the focus, and unless another has taken it.
      requestAnimationFrame(() => {
        const back = opener instanceof HTMLElement && opener.isConnected ? opener : document.querySelector("main");
        if (!document.querySelector("[role=dialog]")) back?.focus({ preventScroll: true });
      });
    },
  };
}
