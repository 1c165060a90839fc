import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Job, OnConflict, RestoreRequestInput } from "../../../contract/job.ts";
import { planQuery } from "../api/queries.ts";
import { postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { ConflictChoice } from "./conflict-choice.tsx";
import { destinationOf, InsideOnly } from "./destination.tsx";
import { Copies, Failures } from "./effects.tsx";
import { MoreOptions } from "./more-options.tsx";
import { PlanForm } from "./plan-form.tsx";
import { countOf, PlanSummary, PlanWarnings, writesSomething } from "./plan-summary.tsx";
import type { Wish } from "./wish.ts";

interface PlanStepProps {
  wish: Wish;
  onStart: (job: Job) => void;
  onClose: () => void;
}

export function PlanStep({ wish, onStart, onClose }: PlanStepProps): ReactNode {
  const [choice, setChoice] = useState<OnConflict>();
  const [typedInto, setInto] = useState("");
  const [into] = useDebouncedValue(typedInto, 300);
  const [bytesPerSecond, setBytesPerSecond] = useState<number>();
  const [checksum, setChecksum] = useState(wish.checksum);
  const onConflict = choice ?? "skip";
  const { restored, original, paths } = wish;
  const request: RestoreRequestInput = {
    kind: "restore",
    from: restored.id,
    to: original.id,
    paths,
    checksum,
    onConflict,
    into,
  };
  const planning = useQuery({ ...planQuery(request), placeholderData: keepPreviousData });
  const plan = planning.data;
  return (
    <PlanForm
      {...{ planning, onStart, onClose }}
      typing={into !== typedInto}
      feasible={plan?.shortage === null && writesSomething(plan, onConflict)}
      warnings={
        plan && (
          <>
            <PlanWarnings plan={plan} />
            <InsideOnly wish={wish} into={into} />
          </>
        )
      }
      start={() => postFor(apiUrl(["jobs"]), { ...request, bytesPerSecond })}
    >
      {plan && (
        <PlanSummary
          plan={plan}
          onConflict={onConflict}
          destination={destinationOf(wish, into)}
          onReadFiles={() => setChecksum(true)}
        />
      )}
      {plan && plan.conflicts.length > 0 && (
        // When every item is a conflict, skipping does nothing, so it is no fit default.
        <ConflictChoice plan={plan} value={countOf(plan.missing) > 0 ? onConflict : choice} onChange={setChoice} />
      )}
      {plan && countOf(plan.changed) > 1 && <Copies copies={plan.copies} incoming="old version" tense="planned" />}
      {plan && <Failures failures={plan.failures} count={plan.unreadable} fate="won’t come back" />}
      <MoreOptions
        original={original.name}
        into={typedInto}
        onInto={setInto}
        speed={bytesPerSecond}
        onSpeed={setBytesPerSecond}
      />
    </PlanForm>
  );
}
