import { NativeSelect, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { ImportPlan } from "../../../contract/import.ts";
import type { OnConflict } from "../../../contract/job.ts";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { PathList } from "../entries/path-list.tsx";
import { Copies, EffectWarnings } from "../restore/effects.tsx";
import { Notice } from "../states/tone.tsx";
import { planUpload } from "../upload/requests.ts";

const choices: { value: OnConflict; label: string }[] = [
  { value: "skip", label: "Skip it" },
  { value: "overwrite", label: "Overwrite it" },
  { value: "keep-both", label: "Keep both" },
];

interface ImportSummaryProps {
  plan: ImportPlan;
  location: LocationInfo;
  folder: string;
  onConflict: OnConflict;
  onChoose: (choice: OnConflict) => void;
}

export function ImportSummary({ plan, location, folder, onConflict, onChoose }: ImportSummaryProps): ReactNode {
  const { files, bytes, leftOut, paths, commit } = plan;
  const health = useQuery({
    queryKey: ["import-health", location.id],
    queryFn: ({ signal }) => get<Health>(apiUrl(["locations", location.id, "health"]), signal),
  });
  const effects = useQuery({
    queryKey: ["import-effects", location.id, folder, paths, onConflict],
    queryFn: () => planUpload(location.id, folder, paths, onConflict),
    enabled: files > 0,
    gcTime: 0,
  }).data;
  const filtered = leftOut > 0 ? `The filter leaves out ${counted(leftOut, "file")}.` : "";
  if (files === 0) return <Notice tone="amber">There is nothing to import. {filtered}</Notice>;
  return (
    <>
      <Notice tone="blue" title={`${counted(files, "file")}, ${formatBytes(bytes)},`}>
        into “{displayName(folder)}”. {filtered}
      </Notice>
      <details>
        <Text component="summary" size="sm" style={{ cursor: "pointer" }}>
          The files of commit {commit.slice(0, 7)}
        </Text>
        <PathList items={paths.map((path) => ({ path }))} total={files} />
      </details>
      <NativeSelect
        label="If a file is already there"
        data={choices}
        value={onConflict}
        onChange={({ target }) => onChoose(choices.find(({ value }) => value === target.value)?.value ?? "skip")}
      />
      <Copies copies={effects?.copies} incoming="new one" tense="planned" />
      {effects && <EffectWarnings effects={effects} databaseTitle="This involves a database." />}
      {health.data?.canUndo === false && (
        <Notice tone="amber">This bucket keeps no versions, so the import cannot be undone.</Notice>
      )}
    </>
  );
}
