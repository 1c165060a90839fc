import { ActionIcon } from "@mantine/core";
import { useMediaQuery } from "@mantine/hooks";
import { IconDots } from "@tabler/icons-react";
import type { HTMLAttributes, MouseEvent, ReactNode } from "react";
import type { SortBy } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { hrefOf, type Place, usePlace } from "../address/place.ts";
import { nameOf } from "../entries/entry-controls.tsx";
import { EntryTable } from "../entries/entry-table.tsx";
import { typeWords } from "../entries/kind.ts";
import { type Row, type Sorter, versionOf } from "../entries/row.ts";
import { formatTime } from "../words/time.ts";
import type { Point } from "./command-menu.tsx";
import type { Dragging } from "./dragging.ts";
import type { Arrangement, Item } from "./listing.ts";
import { fileHref } from "./opened-file.tsx";
import type { Picker } from "./picker.ts";

interface FolderEntriesProps {
  location: LocationInfo;
  items: Item[];
  picker: Picker;
  dragging: Dragging | undefined;
  arrangement: Arrangement;
  onArrange: (arrangement: Arrangement) => void;
  onOpen: (item: Item) => void;
  onMenu: (at: Point, items: Item[]) => void;
  onEnd: (() => void) | undefined;
}

export function hrefTo({ name, path, type }: Item, place: Place): string | undefined {
  if (type === "folder") return hrefOf("/files", { ...place, path });
  return type === "file" ? fileHref("/files", place, name) : undefined;
}

export function rowOf(location: string, item: Item): Row {
  return { location, path: item.path, type: item.type, version: versionOf(item) };
}

const sizeOf = ({ type, size }: Item): string => (type === "file" ? formatBytes(size) : "");
/** A bucket's folders have no time of their own. */
const timeOf = ({ modified }: Item): string => (Date.parse(modified) > 0 ? formatTime(modified) : "");
const isOn = ({ target }: MouseEvent, controls: string): boolean =>
  target instanceof Element && target.closest(controls) !== null;

export function FolderEntries(props: FolderEntriesProps): ReactNode {
  const { location, items, picker, dragging, arrangement, onArrange, onOpen, onMenu, onEnd } = props;
  const { selection } = picker;
  const place = usePlace();
  const narrow = useMediaQuery("(max-width: 40em)", false, { getInitialValueInEffect: false });
  const grid = place.view === "grid";

  const detailOf = (item: Item): string | undefined => {
    if (item.type === "symlink") return `Link to ${displayName(item.target ?? "")}`;
    if (item.type === "special") return typeWords.special;
    if (grid) return sizeOf(item) || timeOf(item);
    return narrow ? [sizeOf(item), timeOf(item)].filter(Boolean).join(" · ") : undefined;
  };
  const describe = (item: Item): Row => ({
    ...rowOf(location.id, item),
    href: hrefTo(item, place),
    detail: detailOf(item),
  });
  const sorter = (sort: SortBy): Sorter => {
    const order = sort === arrangement.sort ? arrangement.order : undefined;
    return { order, onSort: () => onArrange({ ...arrangement, sort, order: order === "asc" ? "desc" : "asc" }) };
  };
  /** An entry that is selected stands for the whole selection. */
  const meant = (item: Item): Item[] => (selection.has(item) ? selection.items : [item]);

  const attributes = (item: Item, index: number): HTMLAttributes<HTMLElement> => ({
    ...(item.type === "folder" && dragging?.dropOn(location, item.path)),
    draggable: dragging !== undefined,
    onDragStart: (event) =>
      dragging?.start(
        event,
        location,
        meant(item).map(({ path }) => path),
      ),
    // In the capture phase, so that Ctrl or Shift on a name selects it before the link is followed.
    onClickCapture: (event) => {
      const modified = event.shiftKey || event.ctrlKey || event.metaKey;
      if (isOn(event, "input")) {
        // The row is drawn again before the box hears the click, so the box can't be left to toggle itself.
        event.stopPropagation();
        picker.pick(index, { shiftKey: event.shiftKey, ctrlKey: true, metaKey: false });
      } else if (isOn(event, "button") || (isOn(event, "a") && !modified)) {
        picker.point(index);
      } else {
        event.preventDefault();
        event.stopPropagation();
        picker.pick(index, event);
      }
    },
    onDoubleClick: (event) => {
      if (!isOn(event, "a, input, button")) onOpen(item);
    },
    onContextMenu: (event) => {
      event.preventDefault();
      if (!selection.has(item)) picker.pick(index);
      onMenu({ x: event.clientX, y: event.clientY }, meant(item));
    },
  });

  const menuButton = (item: Item): ReactNode => (
    <ActionIcon
      variant="subtle"
      color="gray"
      c="dimmed"
      size={30}
      aria-haspopup="menu"
      aria-label={`Actions for ${nameOf(item)}`}
      onClick={({ currentTarget }) => {
        const { left, bottom } = currentTarget.getBoundingClientRect();
        onMenu({ x: left, y: bottom }, meant(item));
      }}
    >
      <IconDots size={18} />
    </ActionIcon>
  );

  const columns = [
    { title: "Size", width: 100, sorter: sorter("size"), cell: sizeOf },
    { title: "Modified", width: 170, sorter: sorter("time"), cell: timeOf },
  ];
  return (
    <EntryTable
      label="Files"
      items={items}
      describe={describe}
      columns={narrow ? [] : columns}
      nameSorter={sorter("name")}
      actions={{ width: 52, cell: menuButton }}
      view={place.view}
      rowHeight={narrow ? 58 : 52}
      selection={selection}
      cursor={picker.cursor}
      attributes={attributes}
      onEnd={onEnd}
    />
  );
}
