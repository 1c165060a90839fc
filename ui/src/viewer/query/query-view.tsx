import { Button, Checkbox, Group, Text, TextInput } from "@mantine/core";
import { IconPlayerPlay } from "@tabler/icons-react";
import { skipToken, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { type FileQuery, type FileQueryResult, formatByName } from "../../../../contract/sql.ts";
import { postFor } from "../../api/request.ts";
import { apiUrl } from "../../api/urls.ts";
import { SqlEditor } from "../../records/sql-editor.tsx";
import { Loading } from "../../states/states.tsx";
import { Notice } from "../../states/tone.tsx";
import { type FileAddress, readOnce } from "../content.ts";
import viewerClasses from "../viewer.module.css";
import classes from "./query.module.css";
import { QueryResult } from "./query-result.tsx";

/** SQL over a file, or over all that a glob matches. It opens with the file's first rows. */
export function QueryView({ file }: { file: FileAddress }): ReactNode {
  const [draft, setDraft] = useState({ path: file.path, sql: "SELECT * FROM S3Object", asText: false });
  const [running, setRunning] = useState<{ query?: FileQuery; turn: number }>({ query: draft, turn: 0 });
  const { query, turn } = running;
  // A new key closes the request of the old one, which is what stops the server.
  const { data, error, isFetching } = useQuery({
    ...readOnce,
    retry: false,
    queryKey: ["query", file.location, query, turn],
    queryFn: query
      ? async ({ signal }): Promise<FileQueryResult> =>
          postFor(apiUrl(["locations", file.location, "query"]), query, signal)
      : skipToken,
  });
  const change = (part: Partial<typeof draft>): void => setDraft((before) => ({ ...before, ...part }));
  const isBlank = draft.sql.trim() === "" || draft.path === "";
  const run = (sql = draft.sql): void => {
    if (!isBlank) setRunning({ query: { ...draft, sql }, turn: turn + 1 });
  };

  return (
    <>
      <form
        className={classes.form}
        aria-label="Query"
        onSubmit={(event) => {
          event.preventDefault();
          run();
        }}
      >
        <TextInput
          label="Files"
          description="They make up the table S3Object. * stands for any name, and ** for any folders."
          spellCheck={false}
          autoComplete="off"
          value={draft.path}
          onChange={(event) => change({ path: event.currentTarget.value })}
        />
        <SqlEditor sql={draft.sql} onChange={(sql) => change({ sql })} onRun={run} />
        <Group gap="sm">
          <Button type="submit" size="xs" leftSection={<IconPlayerPlay size={16} />} disabled={isBlank}>
            Run
          </Button>
          {isFetching && (
            <Button size="xs" variant="default" onClick={() => setRunning({ turn: turn + 1 })}>
              Cancel
            </Button>
          )}
          <Text size="sm" c="dimmed" flex="1 1 220px">
            Ctrl+Enter runs it. It can change nothing.
          </Text>
          {formatByName(draft.path) === "csv" && (
            <Checkbox
              label="Read fields as text"
              checked={draft.asText}
              onChange={(event) => change({ asText: event.currentTarget.checked })}
            />
          )}
        </Group>
      </form>
      <div className={viewerClasses.notices}>
        {!query && <Notice tone="grey">The query was cancelled.</Notice>}
        {error && (
          <Notice tone="red">
            <span className={classes.failure}>{error.message}</span>
          </Notice>
        )}
      </div>
      {isFetching && <Loading label="Running…" />}
      {data && <QueryResult key={turn} result={data} />}
    </>
  );
}
