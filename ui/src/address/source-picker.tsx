import { NativeSelect } from "@mantine/core";
import { IconHistory } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { displayName } from "../../../contract/names.ts";
import { hrefOf, usePlace } from "./place.ts";
import { restorePointName, type Source } from "./source.ts";

function labelOf({ restored, name }: Source, all: Source[]): string {
  if (!restored) return `${name} (no restore point)`;
  const label = restorePointName(restored);
  const ambiguous = all.some(
    (other) => other.restored && other.id !== restored.id && restorePointName(other.restored) === label,
  );
  return ambiguous ? `${label} (${displayName(restored.name)})` : label;
}

export function SourcePicker({ source, sources }: { source: Source; sources: Source[] }): ReactNode {
  const [screen, navigate] = useLocation();
  const place = usePlace();
  if (sources.length < 2) return null;
  const volumes = [...new Set(sources.map(({ name }) => name))];
  const choose = (from: string): void => {
    const sameVolume = sources.find(({ id }) => id === from)?.name === source.name;
    navigate(hrefOf(screen, { ...place, from, path: sameVolume ? place.path : "" }));
  };
  return (
    <NativeSelect
      aria-label="Restore point"
      leftSection={<IconHistory size={17} />}
      maw="100%"
      value={source.id}
      onChange={(event) => choose(event.currentTarget.value)}
      data={volumes.map((volume) => ({
        group: volume,
        items: sources
          .filter(({ name }) => name === volume)
          .map((one) => ({ value: one.id, label: labelOf(one, sources) })),
      }))}
    />
  );
}
