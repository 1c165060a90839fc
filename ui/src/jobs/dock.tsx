import type { ReactNode } from "react";
import { UploadCard } from "../upload/upload-card.tsx";
import classes from "./dock.module.css";
import type { Card } from "./dock-provider.tsx";
import { JobNote } from "./job-note.tsx";

export function Dock({ cards, onClose }: { cards: Card[]; onClose: (card: Card) => void }): ReactNode {
  const latest = cards.findLast((card) => "jobs" in card);
  return (
    <section className={classes.dock} aria-label="Transfers">
      {cards.map((card) =>
        "batch" in card ? (
          <UploadCard key={card.key} batch={card.batch} onClose={() => onClose(card)} />
        ) : (
          <JobNote key={card.key} started={card.jobs} superseded={card !== latest} onClose={() => onClose(card)} />
        ),
      )}
    </section>
  );
}
