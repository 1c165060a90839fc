import type { ReactNode } from "react";
import type { OnConflict } from "../../../contract/job.ts";
import { counted } from "../../../contract/units.ts";
import { PathList } from "../entries/path-list.tsx";
import { type Choice, ChoiceCards } from "../restore/choice-cards.tsx";
import classes from "../restore/restore.module.css";
import { Notice } from "../states/tone.tsx";

interface ConflictsProps {
  paths: string[];
  count: number;
  undoable: boolean;
  value: OnConflict;
  onChange: (value: OnConflict) => void;
}

export function Conflicts({ paths, count, undoable, value, onChange }: ConflictsProps): ReactNode {
  const fate = undoable ? "is kept for Undo" : "is lost for good";
  const choices: Choice<OnConflict>[] = [
    { value: "skip", label: "Skip", description: "Leave what is there as it is." },
    { value: "overwrite", label: "Overwrite", description: `What is there now ${fate}.` },
    { value: "keep-both", label: "Keep both", description: "The new one gets another name." },
  ];
  return (
    <fieldset className={classes.conflicts}>
      <legend>{counted(count, "name is", "names are")} already taken. What should happen?</legend>
      <PathList items={paths.slice(0, 5).map((path) => ({ path }))} total={count} />
      <ChoiceCards choices={choices} value={value} onChange={onChange} />
    </fieldset>
  );
}

export function NoUndo(): ReactNode {
  return (
    <Notice tone="amber" title="This cannot be undone.">
      It changes a bucket that keeps no earlier versions.
    </Notice>
  );
}
