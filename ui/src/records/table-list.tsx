import { Checkbox, Group, NativeSelect, Text } from "@mantine/core";
import { IconSearch, IconTableOff } from "@tabler/icons-react";
import { type UseQueryResult, useQueries } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { RowCounts, TableInfo } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { FilterField } from "../entries/filter-field.tsx";
import { Empty } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { formatCount } from "../words/phrases.ts";
import { recordsHref, statuses } from "./address.ts";
import { addressOf, countsQuery, type DatabaseAddress } from "./queries.ts";
import classes from "./records.module.css";
import { statusWords, tableWords } from "./words.ts";

interface Line {
  table: TableInfo;
  counts: UseQueryResult<RowCounts> | undefined;
}

const hasLost = ({ table, counts }: Line): boolean => table.live === "dropped" || (counts?.data?.missing ?? 0) > 0;

const backedUp = ({ missing, changed, same }: RowCounts): number => missing + changed + same;

function summaryOf(lines: Line[]): string {
  const compared = lines.filter(({ table }) => table.live !== "unknown");
  if (compared.length === 0) return counted(lines.length, "table");
  const waiting = compared.filter(({ counts }) => counts?.isPending).length;
  const failed = compared.filter(({ counts }) => counts?.isError).length;
  const missing = compared.reduce((sum, { counts }) => sum + (counts?.data?.missing ?? 0), 0);
  const lost = compared.filter(hasLost).length;
  const empty = compared.flatMap(({ counts }) => counts?.data ?? []).filter((rows) => backedUp(rows) === 0);
  if (lost === 0 && empty.length === compared.length) {
    return "The backup has no rows here, so it can’t show what was lost. Try an older one.";
  }
  const emptyThen = empty.filter(({ added }) => added > 0).length;
  const sentences = [
    lost > 0 && `${counted(missing, "row is", "rows are")} missing from ${counted(lost, "table")}.`,
    waiting > 0 && `Comparing: ${counted(waiting, "table")} to go.`,
    failed > 0 && `${counted(failed, "table")} could not be compared.`,
  ];
  const summary = sentences.filter(Boolean).join(" ") || "No rows are missing.";
  if (emptyThen === 0) return summary;
  return `${summary} ${counted(emptyThen, "table has", "tables have")} rows now, but none in the backup.`;
}

export function TableList({ address, tables }: { address: DatabaseAddress; tables: TableInfo[] }): ReactNode {
  const [text, setText] = useState("");
  const [schema, setSchema] = useState("");
  const [onlyLost, setOnlyLost] = useState(false);
  const schemas = [...new Set(tables.map((table) => table.schema))];
  const wanted = tables.filter(
    (table) =>
      (schema === "" || table.schema === schema) && tableWords(table).toLowerCase().includes(text.trim().toLowerCase()),
  );
  // Only the tables that are asked for are counted, so a filter brings one to the front of the queue.
  const counts = useQueries({
    queries: wanted.map((table) => ({ ...countsQuery(addressOf(address, table)), enabled: table.live !== "unknown" })),
  });
  const lines = wanted.map((table, index): Line => ({ table, counts: counts[index] }));
  const shown = onlyLost ? lines.filter(hasLost) : lines;

  if (tables.length === 0) {
    return (
      <Empty icon={IconTableOff} title="This database has no tables">
        Another database, or an older backup, may have them.
      </Empty>
    );
  }
  return (
    <>
      <div className={classes.toolbar}>
        <Text fw={600} size="sm" role="status">
          {summaryOf(lines)}
        </Text>
        <Group gap="sm">
          {tables.some(({ live }) => live !== "unknown") && (
            <Checkbox label="Only with missing rows" checked={onlyLost} onChange={() => setOnlyLost(!onlyLost)} />
          )}
          {schemas.length > 1 && (
            <NativeSelect
              aria-label="Schema"
              value={schema}
              data={[{ value: "", label: "All schemas" }, ...schemas]}
              onChange={(event) => setSchema(event.currentTarget.value)}
            />
          )}
          <FilterField flex="1 1 180px" label="Find a table" value={text} onChange={setText} />
        </Group>
      </div>
      {shown.length === 0 ? (
        <Empty icon={IconSearch} title="No table matches">
          Try fewer letters, or fewer filters.
        </Empty>
      ) : (
        <ul className={classes.tables} aria-label="Tables">
          {shown.map((line) => {
            const at = addressOf(address, line.table);
            const status = line.counts?.data?.missing ? "missing" : undefined;
            return (
              <li key={JSON.stringify(at)} data-lost={hasLost(line) || undefined}>
                <Link href={recordsHref({ ...at, status })}>{tableWords(line.table)}</Link>
                <Differences {...line} />
                <span className={classes.size}>{sizeOf(line)}</span>
              </li>
            );
          })}
        </ul>
      )}
    </>
  );
}

function sizeOf({ table: { estimatedRows }, counts }: Line): string {
  if (counts?.data) return counted(backedUp(counts.data), "row");
  return estimatedRows === null ? "" : `about ${counted(estimatedRows, "row")}`;
}

function Differences({ table, counts }: Line): ReactNode {
  if (table.live === "unknown") return null;
  const data = counts?.data;
  const differing = statuses.filter((status) => status !== "same" && data?.[status]);
  return (
    <Group gap={6} fz="sm" c="dimmed">
      {table.live === "dropped" && <Tag tone="red">Table dropped</Tag>}
      {counts?.error ? `Not compared: ${counts.error.message}` : !data && "Comparing…"}
      {data && backedUp(data) === 0 && "Empty in the backup"}
      {data && backedUp(data) > 0 && differing.length === 0 && table.live === "present" && "No changes"}
      {differing.map((status) => (
        <Tag key={status} tone={statusWords[status][0]}>
          {formatCount(data?.[status] ?? 0)} {status}
        </Tag>
      ))}
    </Group>
  );
}
