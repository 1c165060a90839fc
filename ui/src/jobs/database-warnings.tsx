import { IconDatabase } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { Warning } from "../../../contract/job.ts";
import { Notice } from "../states/tone.tsx";

export function DatabaseWarnings({ title, warnings }: { title: string; warnings: Warning[] }): ReactNode {
  return (
    <Notice tone="amber" icon={IconDatabase} title={title}>
      {warnings.map(({ path, message }) => (
        <div key={`${path} ${message}`}>{message}</div>
      ))}
    </Notice>
  );
}
