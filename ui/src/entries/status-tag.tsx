import type { ReactNode } from "react";
import type { ChangeStatus } from "../../../contract/change.ts";
import { Tag, type Tone } from "../states/tone.tsx";

/** `inside`: a folder that both sides have, with a change somewhere in it. */
export type Difference = ChangeStatus | "inside";

const tags: Record<Difference, [Tone, string]> = {
  missing: ["red", "Deleted"],
  changed: ["amber", "Changed"],
  metadata: ["amber", "Permissions"],
  added: ["blue", "New"],
  inside: ["grey", "Changes inside"],
};

export function StatusTag({ status }: { status: Difference }): ReactNode {
  const [tone, label] = tags[status];
  return <Tag tone={tone}>{label}</Tag>;
}
