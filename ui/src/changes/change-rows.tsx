import type { Change } from "../../../contract/change.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName, parentPath } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { hrefOf, type Place } from "../address/place.ts";
import { type Column, type Row, versionOf } from "../entries/row.ts";
import { StatusTag } from "../entries/status-tag.tsx";
import { sqliteFileOf } from "../records/address.ts";
import { bytesOf, explain } from "./change-words.ts";

/** A restore never removes anything, so there is nothing to do about what was added. */
export function isRestorable(change: Change): boolean {
  return change.status !== "added";
}

/** A file on both sides, with other content. */
export function hasTwoVersions({ status, restored, original }: Change): boolean {
  return status === "changed" && restored?.type === "file" && original?.type === "file";
}

/** The database in the restore point whose rows may explain this change. */
export function databaseOf({ path, restored }: Change): string | undefined {
  return restored?.type === "file" ? sqliteFileOf(path) : undefined;
}

const mostNamed = 500;

/** Naming the changes spares the server another walk. All of very many are better asked for as their folder. */
export function pathsOf(chosen: Change[], all: Change[], folder: string): string[] {
  return chosen.length > mostNamed && chosen.length === all.length ? [folder] : chosen.map(({ path }) => path);
}

export function rowOf(change: Change, restored: LocationInfo, original: LocationInfo, place: Place): Row {
  const { path, type, status, contents } = change;
  const folder = parentPath(path);
  const side = change.restored ?? change.original;
  const where = folder === place.path ? "" : `in ${displayName(folder).replaceAll("/", " › ")}`;
  return {
    location: status === "added" ? original.id : restored.id,
    path,
    type,
    picture: contents?.cover ?? undefined,
    version: side ? versionOf(side) : undefined,
    href: contents && status !== "changed" ? hrefOf("/", { ...place, path }) : undefined,
    detail: [explain(change), where].filter(Boolean).join(" · "),
    badge: <StatusTag status={status} />,
  };
}

export const changeColumns: Column<Change>[] = [
  {
    title: "Size",
    width: 110,
    from: 640,
    cell: (change) => (change.contents || change.type === "file") && formatBytes(bytesOf(change)),
  },
];
