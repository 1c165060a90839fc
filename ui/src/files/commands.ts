import {
  type Icon,
  IconArrowMoveRight,
  IconCopy,
  IconDownload,
  IconFileZip,
  IconInfoCircle,
  IconPencil,
  IconRestore,
  IconShare2,
  IconTrash,
} from "@tabler/icons-react";
import type { LocationInfo } from "../../../contract/location.ts";
import type { ArchiveFormat } from "../../../contract/query.ts";
import { type Role, sharingRole } from "../../../contract/role.ts";
import { contentUrl } from "../api/urls.ts";
import { save } from "./download.ts";
import type { Item } from "./listing.ts";
import type { Wish } from "./wish.ts";

export interface Command {
  label: string;
  icon: Icon;
  /** The key that runs it on the selection. */
  key?: "F2" | "Delete";
  /** Has a button of its own in the toolbar. */
  frequent?: boolean;
  run: () => void;
}

export interface Means {
  location: LocationInfo;
  hasRole: (least: Role) => boolean;
  /** False for a folder that only leads to those that the user is limited to. */
  covers: (item: Item) => boolean;
  /** Whether any location can be written to. */
  anyWritable: boolean;
  ask: (wish: Wish) => void;
  archive: (items: Item[], format: ArchiveFormat) => void;
  restore: ((items: Item[]) => void) | undefined;
}

/** What this user can do with these entries. The menus, the toolbar and the keys all offer this one list. */
export function commandsFor(items: Item[], means: Means): Command[] {
  const { location, hasRole, covers, anyWritable, ask, archive, restore } = means;
  if (items.length === 0) return [];
  const one = items.length === 1 ? items[0] : undefined;
  const file = one?.type === "file" ? one : undefined;
  const paths = (): string[] => items.map(({ path }) => path);
  const choose = (kind: "copy" | "move"): void =>
    ask({ ask: "destination", kind, chosen: { location: location.id, paths: paths() } });
  const isTheirs = items.every(covers);
  const changes = location.writable && hasRole("editor") && isTheirs;
  const offered: (Command | false | undefined)[] = [
    restore && { label: "Restore", icon: IconRestore, frequent: true, run: () => restore(items) },
    file && {
      label: "Download",
      icon: IconDownload,
      frequent: true,
      run: () => save(contentUrl(location.id, file.path)),
    },
    {
      label: "Download as ZIP",
      icon: file ? IconFileZip : IconDownload,
      frequent: !file,
      run: () => archive(items, "zip"),
    },
    { label: "Download as tar", icon: IconFileZip, run: () => archive(items, "tar") },
    (file || one?.type === "folder") &&
      one &&
      isTheirs &&
      hasRole(sharingRole) && {
        label: "Share",
        icon: IconShare2,
        run: () => ask({ ask: "share", location, path: one.path }),
      },
    changes &&
      one && {
        label: "Rename",
        icon: IconPencil,
        key: "F2",
        frequent: true,
        run: () => ask({ ask: "rename", location, path: one.path, type: one.type }),
      },
    anyWritable &&
      isTheirs &&
      hasRole("editor") && { label: "Copy", icon: IconCopy, frequent: true, run: () => choose("copy") },
    changes && { label: "Move", icon: IconArrowMoveRight, frequent: true, run: () => choose("move") },
    one && { label: "Details", icon: IconInfoCircle, run: () => ask({ ask: "details", location, path: one.path }) },
    changes && {
      label: "Delete",
      icon: IconTrash,
      key: "Delete",
      frequent: true,
      run: () => ask({ ask: "change", change: { kind: "delete", to: location.id, paths: paths() } }),
    },
  ];
  return offered.flatMap((command) => command || []);
}
