import type { EntryType } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import type { Picking } from "../upload/picked.ts";

/** A path in the location with this id. */
export interface Spot {
  location: string;
  path: string;
}

/** Entries of one folder: what is selected, dragged or on the clipboard. */
export interface Chosen {
  location: string;
  paths: string[];
}

export type Change =
  | { kind: "copy" | "move"; from: string; to: string; paths: string[]; into: string; name?: string }
  | { kind: "delete"; to: string; paths: string[] };

/** What the user has asked for. Each opens a dialog, if only for as long as a check takes. */
export type Wish =
  | { ask: "change"; change: Change }
  | { ask: "destination"; kind: "copy" | "move"; chosen: Chosen }
  | { ask: "rename"; location: LocationInfo; path: string; type: EntryType }
  | { ask: "new"; what: "folder" | "file"; location: LocationInfo; into: string }
  | { ask: "upload"; to: Spot; picking: Promise<Picking> }
  | { ask: "details" | "share" | "import"; location: LocationInfo; path: string };

export function transfer(kind: "copy" | "move", { location, paths }: Chosen, to: Spot): Wish {
  return { ask: "change", change: { kind, from: location, to: to.location, paths, into: to.path } };
}
