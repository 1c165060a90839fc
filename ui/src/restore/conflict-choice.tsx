import { Radio, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import type { OnConflict, RestorePlan } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import { PathList } from "../entries/path-list.tsx";
import { listed } from "../words/phrases.ts";
import { countOf } from "./plan-summary.tsx";
import classes from "./restore.module.css";

const choices: { value: OnConflict; label: string; description: string }[] = [
  { value: "skip", label: "Skip", description: "Leave today’s version as it is." },
  { value: "overwrite", label: "Overwrite", description: "Put the old version back. Today’s is kept for Undo." },
  { value: "keep-both", label: "Keep both", description: "Add the old version beside today’s, under a new name." },
];

const withoutUndo = "Put the old version back. Today’s is lost for good.";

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
      <Stack gap={6}>
        {choices.map((choice) => (
          <Radio
            key={choice.value}
            name="on-conflict"
            classNames={{ root: classes.choice, label: classes.choiceLabel }}
            {...choice}
            description={choice.value === "overwrite" && !plan.undoable ? withoutUndo : choice.description}
            checked={choice.value === value}
            onChange={() => onChange(choice.value)}
          />
        ))}
      </Stack>
    </fieldset>
  );
}
