import { createContext, type ReactNode, use, useMemo, useRef, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import type { Batch, Line } from "../upload/batch.ts";
import { Dock } from "./dock.tsx";

/** An upload on its way, or the jobs that one action of the user's started. */
export type Card = { key: number } & ({ batch: Batch } | { jobs: Job[] });

interface DockControls {
  batches: Batch[];
  /** Filled in by the first upload, so that its code loads no sooner. */
  line: { current: Line | undefined };
  showUpload: (batch: Batch) => void;
  showJobs: (jobs: Job[]) => void;
}

const Controls = createContext<DockControls | undefined>(undefined);

/** Holds uploads, and the offers to undo, above the screens: both go on while the user moves about. */
export function DockProvider({ children }: { children: ReactNode }): ReactNode {
  const [cards, setCards] = useState<Card[]>([]);
  const keys = useRef(0);
  const line = useRef<Line>(undefined);
  const controls = useMemo((): DockControls => {
    const add = (card: Card): void => setCards((old) => [...old, card]);
    return {
      batches: cards.flatMap((card) => ("batch" in card ? card.batch : [])),
      line,
      showUpload: (batch) => add({ key: keys.current++, batch }),
      showJobs: (jobs) => add({ key: keys.current++, jobs }),
    };
  }, [cards]);
  return (
    <Controls value={controls}>
      {children}
      {cards.length > 0 && (
        <Dock cards={cards} onClose={(card) => setCards((old) => old.filter((other) => other !== card))} />
      )}
    </Controls>
  );
}

export function useDock(): DockControls {
  const controls = use(Controls);
  if (!controls) throw new Error("useDock needs a DockProvider above it.");
  return controls;
}
