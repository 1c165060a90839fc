import { Checkbox } from "@mantine/core";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import type { RowPlan, RowRestore, RowSelection } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { type Choice, ChoiceCards, cardLook } from "../restore/choice-cards.tsx";
import { PlanForm } from "../restore/plan-form.tsx";
import classes from "../restore/restore.module.css";
import { listed } from "../words/phrases.ts";
import { ask, rowPlanQuery, type TableAddress } from "./queries.ts";
import { changedRows, RowPlanSummary, RowPlanWarnings, writesRows } from "./row-plan-summary.tsx";
import { tableWords } from "./words.ts";

interface RowPlanStepProps {
  wanted: TableAddress & RowSelection;
  onStart: (job: Job) => void;
  onClose: () => void;
}

const choices: Choice<RowRestore["onConflict"]>[] = [
  { value: "skip", label: "Skip", description: "Leave today’s values as they are." },
  { value: "overwrite", label: "Overwrite", description: "Put the old values back. Today’s are kept for Undo." },
];

export function RowPlanStep({ wanted, onStart, onClose }: RowPlanStepProps): ReactNode {
  const [onConflict, setOnConflict] = useState<RowRestore["onConflict"]>("skip");
  // What was on offer when the box was ticked: a plan that has the children in it need not offer them again.
  const [accepted, setAccepted] = useState<RowPlan["offered"]>();
  const request = { ...wanted, onConflict, children: accepted !== undefined };
  const planning = useQuery({ ...rowPlanQuery(request), placeholderData: keepPreviousData });
  const plan = planning.data;
  const offered = accepted ?? plan?.offered ?? [];
  const changed = plan ? changedRows(plan) : 0;
  return (
    <PlanForm
      {...{ planning, onStart, onClose }}
      feasible={plan?.obstacle === null && writesRows(plan)}
      warnings={plan && <RowPlanWarnings plan={plan} />}
      start={() => ask("restore", request)}
    >
      {plan && <RowPlanSummary plan={plan} />}
      {offered.length > 0 && (
        <Checkbox
          classNames={cardLook}
          label="Also bring back the missing rows that refer to these"
          description={listed(offered.map((child) => `${counted(child.rows, "row")} of ${tableWords(child)}`))}
          checked={accepted !== undefined}
          onChange={() => setAccepted(accepted ? undefined : offered)}
        />
      )}
      {(changed > 0 || onConflict === "overwrite") && (
        <fieldset className={classes.conflicts}>
          <legend>
            {changed > 0 ? counted(changed, "row is", "rows are") : "Some rows are"} still there, but different. What
            should happen?
          </legend>
          <ChoiceCards choices={choices} value={onConflict} onChange={setOnConflict} />
        </fieldset>
      )}
    </PlanForm>
  );
}
