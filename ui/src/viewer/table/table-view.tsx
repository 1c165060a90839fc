import { NativeSelect } from "@mantine/core";
import { IconTable } from "@tabler/icons-react";
import { type ReactNode, useMemo, useState } from "react";
import { counted } from "../../../../contract/units.ts";
import { Empty } from "../../states/states.tsx";
import { Notice } from "../../states/tone.tsx";
import classes from "../viewer.module.css";
import { Grid, type GridColumn } from "./grid.tsx";
import { parseTable, separatorNames, type Table } from "./parse.ts";

const mostColumns = 200;
/** Browsers cannot scroll through anything much taller. */
const mostRows = 500_000;

function columnsOf({ header, rows, columns }: Table): GridColumn[] {
  const sample = rows.slice(0, 200);
  return Array.from({ length: Math.min(columns, mostColumns) }, (_, at) => {
    const title = header[at] ?? "";
    const cells = sample.map((row) => row[at] ?? "").filter(Boolean);
    const longest = Math.max(title.length || 9, ...cells.map(({ length }) => length));
    const numeric = cells.length > 0 && cells.every((cell) => /^[-+]?[\d.,\s]+%?$/.test(cell));
    return { title, numeric, width: Math.min(longest * 9 + 44, 420) };
  });
}

export function TableView({ text }: { text: string }): ReactNode {
  const [chosen, setChosen] = useState<string>();
  const table = useMemo(() => parseTable(text, chosen), [text, chosen]);
  const columns = useMemo(() => [{ title: "Row", width: 76, numeric: true }, ...columnsOf(table)], [table]);
  const { rows, separator } = table;
  if (table.columns === 0) return <Empty icon={IconTable} title="This table is empty" order={3} />;

  const separators = Object.entries({ [separator]: separator, ...separatorNames });
  return (
    <>
      <div className={classes.notices}>
        {table.notes.length > 0 && <Notice tone="grey">{table.notes.join(" · ")}</Notice>}
        {table.badQuotes && (
          <Notice tone="amber">A quotation mark is out of place, so some cells may have run together.</Notice>
        )}
        {(table.columns > mostColumns || rows.length > mostRows) && (
          <Notice tone="blue">
            A table shows up to {counted(mostColumns, "column")} and {counted(mostRows, "row")}. The text has the rest.
          </Notice>
        )}
      </div>
      <Grid
        label="Table"
        columns={columns}
        rowCount={Math.min(rows.length, mostRows)}
        cellsOf={(row) => [String(row + 1), ...(rows[row] ?? [])]}
      />
      <div className={classes.tools} data-below>
        <span className={classes.facts}>
          {counted(rows.length, "row")}, {counted(table.columns, "column")}
        </span>
        <NativeSelect
          size="xs"
          aria-label="Separator"
          data={separators.map(([value, label]) => ({ value, label }))}
          value={separator}
          onChange={(event) => setChosen(event.currentTarget.value)}
        />
      </div>
    </>
  );
}
