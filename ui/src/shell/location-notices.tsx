import { useQueries } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { healthQuery } from "../files/queries.ts";
import { Notice } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";

const watchMs = 5000;

export interface Condition {
  location: LocationInfo;
  health: Health;
}

/** How the locations on a screen are doing. A bucket is asked less often than a volume, since its provider may charge. */
export function useConditions(locations: (LocationInfo | undefined)[]): Condition[] {
  const shown = locations.filter((location) => location !== undefined);
  const answers = useQueries({
    queries: shown.map(({ id, kind }) => ({
      ...healthQuery(id),
      ...(kind === "volume" && { staleTime: 0, refetchInterval: watchMs }),
    })),
  });
  return shown.flatMap((location, index) => {
    const health = answers[index]?.data;
    return health ? [{ location, health }] : [];
  });
}

function subjectOf({ role, name }: LocationInfo): string {
  return role === "restored" ? "The restore point" : displayName(name);
}

export function troubleTitle({ location, health }: Condition): string {
  return `${subjectOf(location)} ${health.problem === "empty" ? "is empty" : "is down"}`;
}

export function LocationNotices({ conditions }: { conditions: Condition[] }): ReactNode {
  return conditions.map((condition) => {
    const { location, health } = condition;
    if (health.problem !== null) {
      return (
        <Notice key={location.id} tone="amber" title={`${troubleTitle(condition)}.`}>
          {health.message}
        </Notice>
      );
    }
    return (
      health.replacedAt !== null && (
        <Notice key={location.id} tone="blue" title={`${subjectOf(location)} was mounted or replaced.`}>
          Salvor noticed on {formatTime(health.replacedAt)}, and shows the folder that is there now. Check that it is
          the one you expect.
        </Notice>
      )
    );
  });
}
