import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { jobsQuery } from "../api/queries.ts";
import { UploadCard } from "../upload/upload-card.tsx";
import classes from "./dock.module.css";
import type { Card } from "./dock-provider.tsx";
import { JobNote } from "./job-note.tsx";

export function Dock({ cards, onClose }: { cards: Card[]; onClose: (card: Card) => void }): ReactNode {
  const { data } = useQuery(jobsQuery);
  const latest = cards.findLast((card) => "jobs" in card);
  return (
    <section className={classes.dock} aria-label="Transfers">
      {cards.map((card) =>
        "batch" in card ? (
          <UploadCard key={card.key} batch={card.batch} onClose={() => onClose(card)} />
        ) : (
          <JobNote
            key={card.key}
            jobs={card.jobs.map((started) => data?.jobs.find(({ id }) => id === started.id) ?? started)}
            superseded={card !== latest}
            onClose={() => onClose(card)}
          />
        ),
      )}
    </section>
  );
}
