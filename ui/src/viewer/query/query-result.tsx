import { IconTable } from "@tabler/icons-react";
import { type ReactNode, useMemo } from "react";
import type { FileQueryResult } from "../../../../contract/sql.ts";
import { counted, formatBytes } from "../../../../contract/units.ts";
import { Empty } from "../../states/states.tsx";
import { Grid, type GridColumn } from "../table/grid.tsx";
import classes from "../viewer.module.css";

const mostColumns = 200;

function columnsOf({ columns, rows }: FileQueryResult): GridColumn[] {
  const sample = rows.slice(0, 200);
  return columns.slice(0, mostColumns).map(({ name, type }, at) => {
    const longest = Math.max(name.length, 4, ...sample.map((row) => row[at]?.length ?? 0));
    const numeric = /^(U?[A-Z]*INT|U?INTEGER|DECIMAL\(.*\)|DOUBLE|FLOAT)$/.test(type);
    return { title: name, numeric, width: Math.min(longest * 9 + 44, 420) };
  });
}

export function QueryResult({ result }: { result: FileQueryResult }): ReactNode {
  const { rows, truncated, files, bytes } = result;
  const columns = useMemo(() => [{ title: "Row", width: 76, numeric: true }, ...columnsOf(result)], [result]);
  const facts = [
    `${truncated ? "The first " : ""}${counted(rows.length, "row")}`,
    ...(result.columns.length > mostColumns ? [`the first ${counted(mostColumns, "column")}`] : []),
    `from ${counted(files, "file")}, ${formatBytes(bytes)}`,
  ];
  return (
    <>
      {rows.length === 0 ? (
        <Empty icon={IconTable} title="The result has no rows" order={3}>
          Loosen the WHERE clause, or take more files.
        </Empty>
      ) : (
        <Grid
          label="Result"
          columns={columns}
          rowCount={rows.length}
          cellsOf={(row) => [String(row + 1), ...(rows[row] ?? []).map((cell) => cell ?? "")]}
        />
      )}
      <div className={classes.tools} data-below role="status" style={{ marginTop: "auto" }}>
        {facts.join(" · ")}
      </div>
    </>
  );
}
