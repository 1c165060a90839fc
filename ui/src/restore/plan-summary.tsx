import { Button } from "@mantine/core";
import { IconArrowBackUp, IconCircleCheck, IconShieldCheck, IconSquares } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { OnConflict, RestorePlan, Tally } from "../../../contract/job.ts";
import { baseName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { NoUndo } from "../files/conflicts.tsx";
import { Notice } from "../states/tone.tsx";
import { countedList, shortName } from "../words/phrases.ts";
import { EffectWarnings } from "./effects.tsx";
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

interface PlanSummaryProps {
  plan: RestorePlan;
  onConflict: OnConflict;
  /** The other folder that it restores into. */
  destination: string | undefined;
  /** Asks for a plan that compares every byte. */
  onReadFiles: () => void;
}

function NothingToRestore({ plan, onConflict, destination, onReadFiles }: PlanSummaryProps): ReactNode {
  if (plan.conflicts.length > 0) {
    return (
      onConflict === "keep-both" && (
        <Notice tone="blue">
          Only the owner or permissions differ, so there is no second version to keep. Overwrite puts the old ones back.
        </Notice>
      )
    );
  }
  if (plan.unreadable > 0) return null;
  const there = `All of this is already ${destination ? `in “${destination}”` : "there"}`;
  const action = !plan.checksum && (
    <Button variant="default" size="xs" onClick={onReadFiles}>
      Compare the contents
    </Button>
  );
  return (
    <Notice tone="green" icon={IconCircleCheck} title="Nothing to restore." action={action}>
      {plan.checksum ? `${there}, just as it was.` : `${there}. Files with the same size and time were not read.`}
    </Notice>
  );
}

export function PlanSummary(props: PlanSummaryProps): ReactNode {
  const { plan, onConflict, destination } = props;
  const { missing, changed, metadata, copies } = plan;
  const copy = countOf(changed) === 1 ? copies[0]?.copy : undefined;
  const fate = copy === undefined ? fates[onConflict] : `will come back as “${shortName(baseName(copy))}”`;
  if (!writesSomething(plan, onConflict)) return <NothingToRestore {...props} />;
  return (
    <ul className={`${classes.summary} ${classes.facts}`} aria-live="polite">
      {countOf(missing) > 0 && (
        <li>
          <IconCircleCheck size={19} aria-hidden />
          <span>
            <strong>{things(missing)}</strong> ({formatBytes(missing.bytes)}) will come back
            {destination && `, inside “${destination}”`}.
          </span>
        </li>
      )}
      {countOf(changed) > 0 && (
        <li>
          <IconSquares size={19} aria-hidden />
          <span>
            <strong>{things(changed)}</strong> that changed {fate}
            {destination && `, inside “${destination}”`}.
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
        {plan.replacedFolders.count === 0
          ? "Nothing else is touched, and anything new stays."
          : `What is in the ${plan.replacedFolders.count === 1 ? "folder that is" : "folders that are"} overwritten goes too. Nothing else is touched.`}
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
      {plan.shortage !== null && <Notice tone="red">{plan.shortage}</Notice>}
      <EffectWarnings effects={plan} databaseTitle="This writes into a database." />
      {!plan.undoable && <NoUndo />}
    </>
  );
}
