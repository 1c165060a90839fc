import {
  IconArrowBackUp,
  IconBolt,
  IconCircleCheck,
  IconShieldCheck,
  IconSquares,
  IconTablePlus,
} from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { RowPlan, TableStep } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import classes from "../restore/restore.module.css";
import { Notice } from "../states/tone.tsx";
import { listed } from "../words/phrases.ts";
import { tableWords } from "./words.ts";

const writes = ({ creates, restored, replaced }: TableStep): boolean => creates || restored + replaced > 0;

export function writesRows({ steps }: RowPlan): boolean {
  return steps.some(writes);
}

export function changedRows({ steps }: RowPlan): number {
  return steps.reduce((sum, { replaced, skipped }) => sum + replaced + skipped, 0);
}

const reasons: Record<TableStep["why"], string> = {
  selected: "",
  parent: " too, which the other rows need",
  child: " with them",
};

/** A warning may say that the backup has no rows, which is no good news. */
function NothingToRestore({ isCertain }: { isCertain: boolean }): ReactNode {
  if (!isCertain) return <Notice tone="blue">Nothing to restore.</Notice>;
  return (
    <Notice tone="green" icon={IconCircleCheck} title="Nothing to restore.">
      These rows are already there, just as they were.
    </Notice>
  );
}

export function RowPlanSummary({ plan }: { plan: RowPlan }): ReactNode {
  const { steps, obstacle } = plan;
  return (
    <>
      {obstacle !== null && (
        <Notice tone="red" title="This can’t be restored as it is.">
          {obstacle}
        </Notice>
      )}
      {obstacle === null && !writesRows(plan) && changedRows(plan) === 0 && (
        <NothingToRestore isCertain={plan.warnings.length === 0} />
      )}
      {obstacle === null && writesRows(plan) && (
        <ul className={`${classes.summary} ${classes.facts}`} aria-live="polite">
          {steps.map((step) => (
            <StepFacts key={JSON.stringify([step.schema, step.table, step.why])} step={step} />
          ))}
          <li>
            <IconShieldCheck size={19} aria-hidden />
            It is all or nothing, and rows that were added since stay.
          </li>
          <li>
            <IconArrowBackUp size={19} aria-hidden />
            You can undo this afterwards.
          </li>
        </ul>
      )}
    </>
  );
}

export function RowPlanWarnings({ plan: { steps, warnings } }: { plan: RowPlan }): ReactNode {
  const firing = steps.filter((step) => writes(step) && step.triggers.length > 0);
  return (
    <>
      {firing.length > 0 && (
        <Notice tone="amber" icon={IconBolt} title="Triggers will fire:">
          {firing.map((step) => `${listed(step.triggers)} on ${tableWords(step)}`).join("; ")}.
        </Notice>
      )}
      {warnings.length > 0 && (
        <Notice tone="amber">
          {[...new Set(warnings)].map((warning) => (
            <div key={warning}>{warning}</div>
          ))}
        </Notice>
      )}
    </>
  );
}

function StepFacts({ step }: { step: TableStep }): ReactNode {
  const name = tableWords(step);
  const changed = (count: number, fate: string): ReactNode =>
    count > 0 && (
      <li>
        <IconSquares size={19} aria-hidden />
        <span>
          <strong>{counted(count, "row")}</strong> of {name} that changed will be {fate}.
        </span>
      </li>
    );
  return (
    <>
      {step.creates && (
        <li>
          <IconTablePlus size={19} aria-hidden />
          <span>
            The table <strong>{name}</strong> will be made again.
          </span>
        </li>
      )}
      {step.restored > 0 && (
        <li>
          <IconCircleCheck size={19} aria-hidden />
          <span>
            <strong>{counted(step.restored, "row")}</strong> of {name} will come back{reasons[step.why]}.
          </span>
        </li>
      )}
      {changed(step.replaced, "overwritten")}
      {changed(step.skipped, "skipped")}
    </>
  );
}
