import type { ReactNode } from "react";
import type { Cell } from "../../../contract/records.ts";
import classes from "./grid.module.css";

const longestWhole = 60;

/** NULL and empty text are marks, which no text can be taken for. A long value opens in place. */
export function Value({ cell }: { cell: Cell | undefined }): ReactNode {
  if (!cell) return <span className={classes.mark}>{cell === "" ? "empty" : "NULL"}</span>;
  if (cell.length <= longestWhole && !cell.includes("\n")) return <bdi className={classes.text}>{cell}</bdi>;
  return (
    <details className={classes.long}>
      <summary>{cell.slice(0, longestWhole).trim() || "Blank lines"}</summary>
      <bdi>{cell}</bdi>
    </details>
  );
}

export function BothValues({ restored, live }: { restored: Cell | undefined; live: Cell | undefined }): ReactNode {
  return (
    <div className={classes.both}>
      <div data-tone="green">
        <small>Backup</small>
        <Value cell={restored} />
      </div>
      <div data-tone="amber">
        <small>Live</small>
        <Value cell={live} />
      </div>
    </div>
  );
}
