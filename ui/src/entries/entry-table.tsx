import { type CSSProperties, type ReactNode, useEffect } from "react";
import { useCursor } from "./cursor.ts";
import { EntryRows } from "./entry-rows.tsx";
import classes from "./entry-table.module.css";
import { EntryTiles } from "./entry-tiles.tsx";
import type { EntryTableProps } from "./row.ts";
import { useFrame, useVisibleLines } from "./visible-lines.ts";

const tile = { minWidth: 150, gap: 14, captionHeight: 92 };

/** Entries as a table or as tiles. Only those near the window are in the document. */
export function EntryTable<Item extends { path: string }>(props: EntryTableProps<Item>): ReactNode {
  const { items, view, rowHeight, onEnd } = props;
  const { ref, top, width } = useFrame();
  const inner = width - tile.gap;
  const across = view === "grid" ? Math.max(Math.floor(inner / (tile.minWidth + tile.gap)), 1) : 1;
  const height = view === "grid" ? Math.round(Math.max(inner / across, tile.minWidth)) + tile.captionHeight : rowHeight;
  const lines = Math.ceil(items.length / across);
  const { first, end } = useVisibleLines(lines, height, top);
  useEffect(() => {
    if (lines - end < 50) onEnd?.();
  }, [lines, end, onEnd]);
  useCursor(props.cursor, { frame: ref, count: items.length, across, top, height });

  const part = { table: props, start: first * across, visible: items.slice(first * across, end * across) };
  const before = first * height;
  const after = (lines - end) * height;
  const tiles: CSSProperties = {
    gridTemplateColumns: `repeat(${across}, minmax(0, 1fr))`,
    gridAutoRows: height - tile.gap,
    gap: tile.gap,
    padding: `${before + tile.gap}px ${tile.gap}px ${after + tile.gap}px`,
  };
  return (
    <div ref={ref} className={props.cursor && classes.pickable}>
      {view === "grid" ? (
        <EntryTiles {...part} style={tiles} />
      ) : (
        <EntryRows {...part} width={width} before={before} after={after} />
      )}
    </div>
  );
}
