import { useWindowEvent } from "@mantine/hooks";
import { type DOMAttributes, type DragEvent, useRef } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { isWithin, parentPath } from "../../../contract/names.ts";
import { useReach } from "../shell/reach.tsx";
import { dropped } from "../upload/picked.ts";
import { type Chosen, transfer, type Wish } from "./wish.ts";

export interface Dragging {
  start: (event: DragEvent, from: LocationInfo, paths: string[]) => void;
  /** Makes an element take entries, and files from the desktop, for this folder. */
  dropOn: (location: LocationInfo, path: string) => DOMAttributes<HTMLElement>;
}

const entriesType = "application/x-salvor-entries";

/** Whether a move or a copy of `chosen` could end in this folder. */
export function canLand(kind: "copy" | "move", chosen: Chosen, location: string, folder: string): boolean {
  if (chosen.location !== location) return true;
  if (chosen.paths.some((path) => isWithin(folder, path))) return false;
  return kind === "copy" || parentPath(chosen.paths[0] ?? "") !== folder;
}

export function useDragging(mayEdit: boolean, ask: (wish: Wish) => void): Dragging {
  const { covers } = useReach();
  // A page may not read what is dragged until it is dropped, so it is held here.
  const dragged = useRef<Chosen & { movable: boolean }>(undefined);
  const marked = useRef<HTMLElement>(undefined);
  const mark = (element?: HTMLElement): void => {
    if (marked.current === element) return;
    marked.current?.removeAttribute("data-dropping");
    element?.setAttribute("data-dropping", "");
    marked.current = element;
  };
  // A file dropped beside a target would make the browser leave the page to show it.
  useWindowEvent("dragover", (event) => {
    if (event.defaultPrevented || !event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });
  useWindowEvent("dragend", () => {
    dragged.current = undefined;
    mark();
  });

  /** As on a desktop: a move within a location and a copy between two, unless Ctrl (Alt on a Mac) or Shift is held. */
  const effectOf = (event: DragEvent, location: string, path: string): "copy" | "move" | "none" => {
    const chosen = dragged.current;
    const { types } = event.dataTransfer;
    if (!types.includes(entriesType)) return types.includes("Files") ? "copy" : "none";
    if (!chosen) return "none";
    const moves = chosen.movable && !event.ctrlKey && !event.altKey && (event.shiftKey || chosen.location === location);
    const kind = moves ? "move" : "copy";
    return canLand(kind, chosen, location, path) ? kind : "none";
  };

  return {
    start: (event, from, paths) => {
      dragged.current = { location: from.id, paths, movable: from.writable };
      event.dataTransfer.clearData();
      event.dataTransfer.setData(entriesType, `${paths.length}`);
      event.dataTransfer.effectAllowed = "copyMove";
    },
    dropOn: (location, path) => {
      const { id, writable } = location;
      if (!mayEdit || !writable || !covers(location, path)) return {};
      const onOver = (event: DragEvent<HTMLElement>): void => {
        const effect = effectOf(event, id, path);
        event.preventDefault();
        event.stopPropagation();
        event.dataTransfer.dropEffect = effect;
        mark(effect === "none" ? undefined : event.currentTarget);
      };
      return {
        onDragEnter: onOver,
        onDragOver: onOver,
        onDragLeave: ({ currentTarget, relatedTarget }) => {
          const inside = relatedTarget instanceof Node && currentTarget.contains(relatedTarget);
          if (!inside && marked.current === currentTarget) mark();
        },
        onDrop: (event) => {
          event.preventDefault();
          event.stopPropagation();
          mark();
          const effect = effectOf(event, id, path);
          if (effect === "none") return;
          const to = { location: id, path };
          const chosen = event.dataTransfer.types.includes(entriesType) && dragged.current;
          ask(chosen ? transfer(effect, chosen, to) : { ask: "upload", to, picking: dropped(event.dataTransfer) });
        },
      };
    },
  };
}
