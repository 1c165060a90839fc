import { useState } from "react";
import { ignoreRepeat } from "../api/repeats.ts";

interface Asking<Subject> {
  /** What the open dialog is about. */
  subject: Subject | undefined;
  /** While one is open, this goes on to its next step. */
  open: (subject: Subject) => void;
  close: () => void;
}

/** A menu's item goes with its menu, so the menu's button stands for it. */
function findOpener(): Element | null {
  const menuButton = document.activeElement?.closest("[role=menu]")?.getAttribute("aria-labelledby");
  return menuButton ? document.getElementById(menuButton) : document.activeElement;
}

function giveFocusTo(opener: Element | null | undefined): void {
  // What the dialog did may have put the focus somewhere better than the top of the page.
  const top = document.activeElement === document.body ? document.querySelector("main") : null;
  const back = opener instanceof HTMLElement && opener.isConnected ? opener : top;
  const topmost = [...document.querySelectorAll("[role=dialog]")].at(-1);
  if (!topmost || topmost.contains(back)) back?.focus({ preventScroll: true });
}

/** A dialog that is mounted only while open, and gives the focus back to its button, or to the page if that is gone. */
export function useAsking<Subject>(): Asking<Subject> {
  const [asked, setAsked] = useState<{ subject: Subject; opener: Element | null }>();
  return {
    subject: asked?.subject,
    open: (subject) => {
      ignoreRepeat();
      const opener = findOpener();
      setAsked((earlier) => ({ subject, opener: earlier?.opener ?? opener }));
    },
    close: () => {
      setAsked(undefined);
      // Once the dialog has let go of the focus.
      requestAnimationFrame(() => giveFocusTo(asked?.opener));
    },
  };
}
