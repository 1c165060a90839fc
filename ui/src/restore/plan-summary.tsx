import { IconArrowBackUp, IconCircleCheck, IconShieldCheck, IconSquares } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { OnConflict, RestorePlan, Tally } from "../../../contract/job.ts";
import { displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { NoUndo } from "../files/conflicts.tsx";
import { DatabaseWarnings } from "../jobs/database-warnings.tsx";
import { Notice } from "../states/tone.tsx";
import { countedList } from "../words/phrases.ts";
import classes from "./restore.module.css";

export function countOf({ files, folders }: Tally): number {
  return files + folders;
}

export function writesSomething({ missing, changed, metadata }: RestorePlan, onConflict: OnConflict): boolean {
  if (countOf(missing) > 0) return true;
  if (onConflict === "skip") return false;
  return countOf(changed) > 0 || (onConflict === "overwrite" && countOf(metadata) > 0);
}

const things = ({ files, folders }: Tally): string => countedList({ file: files, folder: folders });

const fates: Record<OnConflict, string> = {
  skip: "will be skipped",
  overwrite: "will be overwritten",
  "keep-both": "will come back under a new name",
};

export function PlanSummary(props: { plan: RestorePlan; onConflict: OnConflict; into: string }): ReactNode {
  const { plan, onConflict, into } = props;
  const { missing, changed, metadata } = plan;
  const writes = writesSomething(plan, onConflict);
  if (!writes && plan.conflicts.length > 0) return null;
  if (!writes) {
    return (
      plan.unreadable === 0 && (
        <Notice tone="green" icon={IconCircleCheck} title="Nothing to restore.">
          All of this is already there, just as it was.
        </Notice>
      )
    );
  }
  return (
    <ul className={`${classes.summary} ${classes.facts}`} aria-live="polite">
      {countOf(missing) > 0 && (
        <li>
          <IconCircleCheck size={19} aria-hidden />
          <span>
            <strong>{things(missing)}</strong> ({formatBytes(missing.bytes)}) will come back
            {into && `, inside “${displayName(into)}”`}.
          </span>
        </li>
      )}
      {countOf(changed) > 0 && (
        <li>
          <IconSquares size={19} aria-hidden />
          <span>
            <strong>{things(changed)}</strong> that changed {fates[onConflict]}.
          </span>
        </li>
      )}
      {countOf(metadata) > 0 && (
        <li>
          <IconSquares size={19} aria-hidden />
          <span>
            <strong>{things(metadata)}</strong> with other permissions{" "}
            {onConflict === "overwrite" ? "will get the old ones back" : fates.skip}.
          </span>
        </li>
      )}
      <li>
        <IconShieldCheck size={19} aria-hidden />
        Nothing else is touched, and anything new stays.
      </li>
      {plan.undoable && (
        <li>
          <IconArrowBackUp size={19} aria-hidden />
          You can undo this afterwards.
        </li>
      )}
    </ul>
  );
}

export function PlanWarnings({ plan }: { plan: RestorePlan }): ReactNode {
  return (
    <>
      {!plan.undoable && <NoUndo />}
      {plan.shortage !== null && <Notice tone="red">{plan.shortage}</Notice>}
      {plan.warnings.length > 0 && <DatabaseWarnings title="This writes into a database." warnings={plan.warnings} />}
      {plan.unreadable > 0 && (
        <Notice tone="amber">{counted(plan.unreadable, "item")} can’t be read and won’t come back.</Notice>
      )}
    </>
  );
}
