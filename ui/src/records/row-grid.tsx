import { Checkbox } from "@mantine/core";
import { IconArrowDown, IconArrowUp, IconKey } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { Row, RowsRequest, TableInfo } from "../../../contract/records.ts";
import { Tag } from "../states/tone.tsx";
import { Scroller } from "../viewer/scroller.tsx";
import { BothValues, Value } from "./cell.tsx";
import classes from "./grid.module.css";
import { statusWords, tableWords } from "./words.ts";

type Sort = RowsRequest["sort"];

interface RowGridProps {
  table: TableInfo;
  rows: Row[];
  /** These are the rows of the last filter or page, until the next have come. */
  outdated: boolean;
  sort: Sort;
  ticked: ReadonlySet<string>;
  onSort: (sort: Sort) => void;
  onTick: (ticked: ReadonlySet<string>) => void;
}

/** Up, then down, then by key again. */
function nextSort(sort: Sort, column: string): Sort {
  if (sort?.column !== column) return { column, order: "asc" };
  return sort.order === "asc" ? { column, order: "desc" } : undefined;
}

export function RowGrid({ table, rows, outdated, sort, ticked, onSort, onTick }: RowGridProps): ReactNode {
  const { columns, key } = table;
  const compared = table.live !== "unknown";
  // An added row is not in the backup, so there is nothing of it to restore or export.
  const offered = rows.filter(({ restored }) => restored).map(({ id }) => id);
  const all = offered.length > 0 && offered.every((id) => ticked.has(id));
  const tick = (ids: string[], on: boolean): void =>
    onTick(new Set(on ? [...ticked, ...ids] : [...ticked].filter((id) => !ids.includes(id))));
  const nameOf = ({ restored }: Row, index: number): string =>
    key.map((name) => restored?.[columns.findIndex((column) => column.name === name)]).join(", ") || `${index + 1}`;
  return (
    <Scroller label="Rows" className={classes.scroller} aria-busy={outdated}>
      <table className={classes.grid} aria-label={`Rows of ${tableWords(table)}`}>
        <thead>
          <tr>
            <td className={classes.tick}>
              <Checkbox
                aria-label="Select all on this page"
                checked={all}
                disabled={outdated || offered.length === 0}
                indeterminate={!all && offered.some((id) => ticked.has(id))}
                onChange={() => tick(offered, !all)}
              />
            </td>
            {compared && (
              <th scope="col" className={classes.status}>
                Status
              </th>
            )}
            {columns.map(({ name, type, isNumeric, inLive }) => {
              const order = sort?.column === name ? sort.order : undefined;
              const Arrow = order === "desc" ? IconArrowDown : IconArrowUp;
              return (
                <th
                  key={name}
                  scope="col"
                  data-numeric={isNumeric || undefined}
                  aria-sort={order && (order === "asc" ? "ascending" : "descending")}
                >
                  <button type="button" aria-label={`Sort by ${name}`} onClick={() => onSort(nextSort(sort, name))}>
                    {key.includes(name) && <IconKey size={14} aria-hidden />}
                    {name}
                    {order && <Arrow size={14} aria-hidden />}
                  </button>
                  <small>
                    {type.toLowerCase()}
                    {table.live === "present" && !inLive && " · dropped since"}
                  </small>
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={`${row.status} ${row.id}`} data-ticked={ticked.has(row.id) || undefined}>
              <td className={classes.tick}>
                {row.restored && (
                  <Checkbox
                    aria-label={`Select row ${nameOf(row, index)}`}
                    checked={ticked.has(row.id)}
                    disabled={outdated}
                    onChange={() => tick([row.id], !ticked.has(row.id))}
                  />
                )}
              </td>
              {compared && (
                <td>{row.status && <Tag tone={statusWords[row.status][0]}>{statusWords[row.status][1]}</Tag>}</td>
              )}
              {columns.map(({ name, isNumeric, inLive }, at) => (
                <td key={name} data-numeric={isNumeric || undefined}>
                  {row.restored && row.live && inLive && row.restored[at] !== row.live[at] ? (
                    <BothValues restored={row.restored[at]} live={row.live[at]} />
                  ) : (
                    (row.restored || inLive) && <Value cell={(row.restored ?? row.live)?.[at]} />
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}
