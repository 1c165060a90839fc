import { Button, Group, Stack, Text } from "@mantine/core";
import { IconPlayerPlay } from "@tabler/icons-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { QueryResult } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { Scroller } from "../viewer/scroller.tsx";
import { Value } from "./cell.tsx";
import { ExportMenu } from "./export-menu.tsx";
import classes from "./grid.module.css";
import { Paging, pageSize } from "./paging.tsx";
import { ask, type DatabaseAddress } from "./queries.ts";
import { SqlEditor } from "./sql-editor.tsx";

interface SqlConsoleProps {
  address: DatabaseAddress;
  sql: string;
  onChange: (sql: string) => void;
}

export function SqlConsole({ address, sql, onChange }: SqlConsoleProps): ReactNode {
  // Closing the request is what cancels the statement.
  const request = useRef<AbortController>(undefined);
  useEffect(() => () => request.current?.abort(), []);
  const query = useAction({
    mutationFn: (text: string) => {
      request.current?.abort();
      request.current = new AbortController();
      return ask<QueryResult>("query", { ...address, sql: text }, request.current.signal);
    },
  });
  const run = (text: string): void => {
    if (text.trim() !== "") query.mutate(text);
  };
  return (
    <>
      <Stack gap="sm" p={14}>
        <SqlEditor sql={sql} onChange={onChange} onRun={run} />
        <Group gap="xs">
          <Button leftSection={<IconPlayerPlay size={17} />} disabled={sql.trim() === ""} onClick={() => run(sql)}>
            Run
          </Button>
          {query.isPending && (
            <Button variant="default" onClick={() => request.current?.abort()}>
              Cancel
            </Button>
          )}
          <Text size="sm" c="dimmed" flex="1 1 220px">
            Ctrl+Enter runs it. It reads the backup, and can change nothing.
          </Text>
          {query.isSuccess && <ExportMenu label="Export result" wanted={{ ...address, sql: query.variables }} />}
        </Group>
        {query.error?.name === "AbortError" ? (
          <Notice tone="grey">The query was cancelled.</Notice>
        ) : (
          query.error && <Notice tone="red">{query.error.message}</Notice>
        )}
        {query.data?.truncated && (
          <Notice tone="blue">These are the first {counted(query.data.rows.length, "row")}. An export has all.</Notice>
        )}
      </Stack>
      {query.isPending && <Loading label="Running…" />}
      {query.data && <Result key={query.submittedAt} result={query.data} />}
    </>
  );
}

function Result({ result }: { result: QueryResult }): ReactNode {
  const [offset, setOffset] = useState(0);
  // Two columns of a result can have one name, and two rows the same values.
  const columns = result.columns.map((column, at) => ({ ...column, at }));
  const rows = result.rows.slice(offset, offset + pageSize).map((cells, index) => ({ cells, at: offset + index }));
  return (
    <>
      <Scroller label="Result" className={classes.scroller}>
        <table className={classes.grid} aria-label="Result of the query">
          <thead>
            <tr>
              {columns.map(({ at, name, isNumeric }) => (
                <th key={at} scope="col" data-numeric={isNumeric || undefined}>
                  {name.trim() || `Column ${at + 1}`}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={row.at}>
                {columns.map(({ at, isNumeric }) => (
                  <td key={at} data-numeric={isNumeric || undefined}>
                    <Value cell={row.cells[at]} />
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      <Paging offset={offset} total={result.rows.length} onChange={setOffset} />
    </>
  );
}
