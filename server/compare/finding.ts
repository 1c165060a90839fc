import type { ChangeStatus } from "../../contract/change.ts";
import type { EntryType } from "../../contract/entry.ts";

export interface Side {
  type: EntryType;
  size: number;
  /** Bytes on disk, holes left out. */
  allocated: number;
  /** Milliseconds. */
  modified: number;
  mode: number;
  uid: number;
  gid: number;
}

/** Names that share `key` in the restore point are one file with `count` names. */
export interface LinkGroup {
  key: string;
  count: number;
}

export interface Difference {
  path: string;
  /** The type in the restore point, or in the original for an added entry. */
  type: EntryType;
  status: ChangeStatus;
  restored?: Side | undefined;
  original?: Side | undefined;
  link?: LinkGroup | undefined;
  /** Not selected itself: a folder on the way to what is. */
  ancestor?: true;
}

/** What a walk reports. Entries that are the same are passed over, unless they have hard links. */
export type Finding =
  | Difference
  | { path: string; type: EntryType; status: "same"; link: LinkGroup }
  | { path: string; type: EntryType; status: "unreadable"; reason: string };

export function isDifference(finding: Finding): finding is Difference {
  return finding.status !== "same" && finding.status !== "unreadable";
}
