import { type CSSProperties, type ReactNode, useMemo } from "react";
import { cursorStop } from "./cursor.ts";
import { Name, Tick } from "./entry-controls.tsx";
import classes from "./entry-table.module.css";
import type { ItemProps, VisiblePart } from "./row.ts";
import { Thumbnail } from "./thumbnail.tsx";

function Tile<Item extends { path: string }>({ table, item, index }: ItemProps<Item>): ReactNode {
  return useMemo(() => {
    const { items, describe, actions, selection, attributes, cursor } = table;
    const row = describe(item);
    return (
      <li
        {...attributes?.(item, index)}
        {...cursorStop(cursor, index)}
        aria-posinset={index + 1}
        aria-setsize={items.length}
        data-ticked={selection?.has(item) || undefined}
      >
        <Thumbnail row={row} />
        <div className={classes.corners}>
          <span>{selection && <Tick item={item} selection={selection} />}</span>
          {row.badge}
        </div>
        <div className={classes.caption}>
          <Name row={row} />
          <div className={classes.detail}>
            <span title={row.detail}>{row.detail}</span>
          </div>
          <div className={classes.actions}>{actions.cell(item)}</div>
        </div>
      </li>
    );
  }, [table, item, index]);
}

export function EntryTiles<Item extends { path: string }>(
  props: VisiblePart<Item> & { style: CSSProperties },
): ReactNode {
  const { table, visible, start, style } = props;
  return (
    <ul className={classes.tiles} aria-label={table.label} style={style}>
      {visible.map((item, index) => (
        <Tile key={item.path} table={table} item={item} index={start + index} />
      ))}
    </ul>
  );
}
