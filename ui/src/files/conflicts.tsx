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
  /** Among the names is that of a folder which meets a folder. */
  merges?: boolean;
  renames?: boolean;
  value: OnConflict;
  onChange: (value: OnConflict) => void;
}

function choicesFor({ undoable, merges, renames }: ConflictsProps): Choice<OnConflict>[] {
  const fate = undoable ? "is kept for Undo" : "is lost for good";
  const merging = "Merge folders of the same name. Where a name is taken,";
  const skip = merges ? `${merging} leave what is there as it is.` : "Leave what is there as it is.";
  return [
    { value: "skip", label: "Skip", description: renames ? "Rename nothing. Both stay as they are." : skip },
    {
      value: "overwrite",
      label: "Overwrite",
      description: merges ? `${merging} what is there now is replaced, and ${fate}.` : `What is there now ${fate}.`,
    },
    { value: "keep-both", label: "Keep both", description: "What is there keeps its name. The new one gets another." },
  ];
}

export function Conflicts(props: ConflictsProps): ReactNode {
  const { paths, count, value, onChange } = props;
  return (
    <fieldset className={classes.conflicts}>
      <legend>{counted(count, "name is", "names are")} already taken. What should happen?</legend>
      <PathList items={paths.slice(0, 5).map((path) => ({ path }))} total={count} />
      <ChoiceCards choices={choicesFor(props)} value={value} onChange={onChange} />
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
