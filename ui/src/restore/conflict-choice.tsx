import type { ReactNode } from "react";
import type { OnConflict, RestorePlan } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import { PathList } from "../entries/path-list.tsx";
import { listed } from "../words/phrases.ts";
import { type Choice, ChoiceCards } from "./choice-cards.tsx";
import { countOf } from "./plan-summary.tsx";
import classes from "./restore.module.css";

function choicesFor({ undoable }: RestorePlan): Choice<OnConflict>[] {
  const fate = undoable ? "is kept for Undo" : "is lost for good";
  return [
    { value: "skip", label: "Skip", description: "Leave today’s version as it is." },
    { value: "overwrite", label: "Overwrite", description: `Put the old version back. Today’s ${fate}.` },
    { value: "keep-both", label: "Keep both", description: "Add the old version beside today’s, under a new name." },
  ];
}

const mostNamed = 3;

interface ConflictChoiceProps {
  plan: RestorePlan;
  value: OnConflict | undefined;
  onChange: (value: OnConflict) => void;
}

export function ConflictChoice({ plan, value, onChange }: ConflictChoiceProps): ReactNode {
  const count = countOf(plan.changed) + countOf(plan.metadata);
  return (
    <fieldset className={classes.conflicts}>
      <legend>{counted(count, "item is", "items are")} still there, but different. What should happen?</legend>
      {count <= mostNamed ? (
        <div className={classes.paths}>{listed(plan.conflicts.map(displayName))}</div>
      ) : (
        <details className={classes.more}>
          <summary>Which ones?</summary>
          <PathList items={plan.conflicts.map((path) => ({ path }))} total={count} />
        </details>
      )}
      <ChoiceCards choices={choicesFor(plan)} value={value} onChange={onChange} />
    </fieldset>
  );
}
