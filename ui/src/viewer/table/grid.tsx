import { useVirtualizer } from "@tanstack/react-virtual";
import { type ReactNode, useRef } from "react";
import { Scroller } from "../scroller.tsx";
import classes from "./grid.module.css";

export interface GridColumn {
  title: string;
  /** In pixels. */
  width: number;
  numeric?: boolean;
}

interface GridProps {
  label: string;
  columns: GridColumn[];
  rowCount: number;
  cellsOf: (row: number) => string[];
}

const rowHeight = 32;

/** A table of text that draws only the rows in view. */
export function Grid({ label, columns, rowCount, cellsOf }: GridProps): ReactNode {
  const scroller = useRef<HTMLElement>(null);
  const virtualizer = useVirtualizer({
    count: rowCount,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 10,
  });
  const rows = virtualizer.getVirtualItems();
  const keyed = columns.map((column, at) => ({ ...column, at }));
  const width = columns.reduce((sum, column) => sum + column.width, 0);
  return (
    <Scroller ref={scroller} label={label} data-arrows>
      <div style={{ height: (rowCount + 1) * rowHeight, paddingTop: rows[0]?.start ?? 0 }}>
        <table className={classes.grid} style={{ width }} aria-rowcount={rowCount + 1}>
          <thead>
            <tr aria-rowindex={1}>
              {keyed.map(({ at, title, width, numeric }) => (
                <th key={at} scope="col" style={{ width }} title={title} data-numeric={numeric || undefined}>
                  {title.trim() || `Column ${at}`}
                </th>
              ))}
              <td />
            </tr>
          </thead>
          <tbody>
            {rows.map(({ index }) => {
              const cells = cellsOf(index);
              return (
                <tr key={index} aria-rowindex={index + 2}>
                  {keyed.map(({ at, numeric }) => (
                    <td key={at} title={cells[at]} data-numeric={numeric || undefined}>
                      {cells[at]}
                    </td>
                  ))}
                  <td />
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
    </Scroller>
  );
}
