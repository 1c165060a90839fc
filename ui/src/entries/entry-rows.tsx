import { Checkbox, VisuallyHidden } from "@mantine/core";
import { IconArrowDown, IconArrowUp } from "@tabler/icons-react";
import { type KeyboardEvent, type ReactNode, useMemo } from "react";
import { cursorStop } from "./cursor.ts";
import { Name, Tick } from "./entry-controls.tsx";
import classes from "./entry-table.module.css";
import type { Column, ItemProps, Sorter, VisiblePart } from "./row.ts";
import { Thumbnail } from "./thumbnail.tsx";

/** The row height that fits a name, a badge and a detail below each other. */
const threeLines = 76;

/** The up and down arrows go to the same cell of the nearest row that has a control there. */
function moveFocus(event: KeyboardEvent): void {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  const cell = document.activeElement?.closest("td");
  const step = event.key === "ArrowDown" ? "nextElementSibling" : "previousElementSibling";
  for (let row = cell?.parentElement?.[step]; cell && row; row = row[step]) {
    const control = row.children[cell.cellIndex]?.querySelector<HTMLElement>("a, button, input");
    if (!control) continue;
    event.preventDefault();
    control.focus();
    return;
  }
}

function Heading({ title, width, sorter }: { title: string; width?: number; sorter?: Sorter }): ReactNode {
  if (!sorter) return <th style={{ width }}>{title}</th>;
  const { order, onSort } = sorter;
  const Arrow = order === "desc" ? IconArrowDown : IconArrowUp;
  return (
    <th style={{ width }} aria-sort={order && (order === "asc" ? "ascending" : "descending")}>
      <button type="button" className={classes.sorter} onClick={onSort}>
        {title}
        {order && <Arrow size={14} aria-hidden />}
      </button>
    </th>
  );
}

function columnsAt<Item>(width: number, columns: Column<Item>[]): Column<Item>[] {
  return columns.filter(({ from = 0 }) => width >= from);
}

function Line<Item extends { path: string }>({
  table,
  item,
  index,
  width,
}: ItemProps<Item> & { width: number }): ReactNode {
  return useMemo(() => {
    const { describe, actions, selection, rowHeight, attributes, cursor } = table;
    const columns = columnsAt(width, table.columns);
    const narrow = width < 480;
    const row = describe(item);
    return (
      <tr
        {...attributes?.(item, index)}
        {...cursorStop(cursor, index)}
        aria-rowindex={index + 2}
        data-ticked={selection?.has(item) || undefined}
        style={{ height: rowHeight }}
      >
        {selection && (
          <td className={classes.tick}>
            <Tick item={item} selection={selection} />
          </td>
        )}
        <td>
          <div className={classes.entry}>
            <Thumbnail row={row} size={narrow ? Math.min(rowHeight - 20, 44) : rowHeight - 20} />
            <div className={classes.words}>
              <Name row={row} />
              <div className={classes.detail} data-stacked={(narrow && rowHeight >= threeLines) || undefined}>
                {narrow && row.badge}
                <span title={row.detail}>{row.detail}</span>
              </div>
            </div>
            {!narrow && row.badge}
          </div>
        </td>
        {columns.map(({ title, cell }) => (
          <td key={title} className={classes.fact}>
            {cell(item)}
          </td>
        ))}
        <td>
          <div className={classes.actions}>{actions.cell(item)}</div>
        </td>
      </tr>
    );
  }, [table, item, index, width]);
}

export function EntryRows<Item extends { path: string }>(
  props: VisiblePart<Item> & { width: number; before: number; after: number },
): ReactNode {
  const { table, visible, start, width, before, after } = props;
  const { label, items, actions, selection, cursor, nameSorter } = table;
  const columns = columnsAt(width, table.columns);
  return (
    <table
      className={classes.table}
      aria-label={label}
      aria-rowcount={items.length + 1}
      onKeyDown={cursor ? undefined : moveFocus}
    >
      <thead>
        <tr aria-rowindex={1}>
          {selection && (
            <td className={classes.tick}>
              <Checkbox
                aria-label="Select all"
                checked={selection.all}
                disabled={selection.empty}
                indeterminate={!selection.all && selection.items.length > selection.hidden}
                onChange={() => selection.setAll(!selection.all)}
              />
            </td>
          )}
          <Heading title="Name" sorter={nameSorter} />
          {columns.map(({ title, width, sorter }) => (
            <Heading key={title} title={title} width={width} sorter={sorter} />
          ))}
          <th style={{ width: actions.width }}>
            <VisuallyHidden>Actions</VisuallyHidden>
          </th>
        </tr>
      </thead>
      <tbody>
        {before > 0 && <tr aria-hidden style={{ height: before }} />}
        {visible.map((item, index) => (
          <Line key={item.path} table={table} item={item} index={start + index} width={width} />
        ))}
        {after > 0 && <tr aria-hidden style={{ height: after }} />}
      </tbody>
    </table>
  );
}
