import type { CSSProperties, ReactNode } from "react";
import { cursorStop } from "./cursor.ts";
import { Name, Tick } from "./entry-controls.tsx";
import classes from "./entry-table.module.css";
import type { VisiblePart } from "./row.ts";
import { Thumbnail } from "./thumbnail.tsx";

export function EntryTiles<Item extends { path: string }>(
  props: VisiblePart<Item> & { style: CSSProperties },
): ReactNode {
  const { label, items, visible, start, describe, actions, selection, style } = props;
  return (
    <ul className={classes.tiles} aria-label={label} style={style}>
      {visible.map((item, index) => {
        const row = describe(item);
        return (
          <li
            key={item.path}
            {...props.attributes?.(item, start + index)}
            {...cursorStop(props.cursor, start + index)}
            aria-posinset={start + index + 1}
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
      })}
    </ul>
  );
}
