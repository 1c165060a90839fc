import { Button, CloseButton, Group, Text, Title } from "@mantine/core";
import { IconArrowLeft, IconSearch } from "@tabler/icons-react";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link, useLocation } from "wouter";
import type { Condition, RowSelection, RowsRequest, TableInfo } from "../../../contract/records.ts";
import { counted } from "../../../contract/units.ts";
import { useAsking } from "../dialogs/asking.ts";
import { FilterPills } from "../entries/filter-pills.tsx";
import { selectedWords } from "../entries/selection.ts";
import bar from "../entries/selection-bar.module.css";
import { useRole } from "../shell/role.ts";
import { Empty } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { recordsHref, statuses, useRecordsPlace } from "./address.ts";
import { Conditions } from "./conditions.tsx";
import { ExportMenu } from "./export-menu.tsx";
import { Paging, pageSize } from "./paging.tsx";
import { countsQuery, rowsQuery, type TableAddress } from "./queries.ts";
import classes from "./records.module.css";
import { RowGrid } from "./row-grid.tsx";
import { RowRestoreDialog } from "./row-restore-dialog.tsx";
import { Waiting } from "./waiting.tsx";
import { statusWords, tableWords } from "./words.ts";

interface TableRowsProps {
  address: TableAddress;
  table: TableInfo;
  writable: boolean;
}

const none: ReadonlySet<string> = new Set();

export function TableRows({ address, table, writable }: TableRowsProps): ReactNode {
  const [, navigate] = useLocation();
  const place = useRecordsPlace();
  const compared = table.live !== "unknown";
  const status = compared ? place.status : undefined;
  const mayRestore = useRole()("restorer") && writable && compared;
  const [conditions, setConditions] = useState<Condition[]>([]);
  const [sort, setSort] = useState<RowsRequest["sort"]>();
  const [offset, setOffset] = useState(0);
  const [ticked, setTicked] = useState(none);
  const restoring = useAsking<RowSelection>();
  const counts = useQuery({ ...countsQuery(address), enabled: compared }).data;
  const paging = useQuery({
    ...rowsQuery({ ...address, status, conditions, sort, offset, limit: pageSize }),
    placeholderData: keepPreviousData,
  });
  const page = paging.error ? undefined : paging.data;
  // A restore can empty the last page of the missing rows.
  if (page?.rows.length === 0 && offset > 0 && !paging.isPlaceholderData) setOffset(0);

  const unseen = ticked.size - (page?.rows.filter(({ id, restored }) => restored && ticked.has(id)).length ?? 0);
  const matching = { status, conditions };
  const selected = { ids: [...ticked], conditions: [] };
  const filtered = status !== undefined || conditions.length > 0;
  const name = tableWords(table);
  const { source, path, database } = address;

  return (
    <>
      <div className={classes.toolbar}>
        <div className={classes.naming}>
          <Link href={recordsHref({ source, path, database })} aria-label="All tables" title="All tables">
            <IconArrowLeft size={19} aria-hidden />
          </Link>
          <Title order={2} size="1.1rem">
            {name}
          </Title>
        </div>
        <Group gap="xs">
          {status !== "added" && (
            <ExportMenu label={filtered ? "Export matching" : "Export table"} wanted={{ ...address, ...matching }} />
          )}
          {mayRestore && status !== "added" && status !== "same" && (
            <Button disabled={filtered && !page?.total} onClick={() => restoring.open(matching)}>
              {conditions.length > 0 ? "Restore all matching" : status ? `Restore all ${status}` : "Restore table"}
            </Button>
          )}
        </Group>
      </div>
      <div className={classes.filters}>
        {table.live === "dropped" && (
          <Notice tone="amber" title="This table has been dropped from the live database.">
            Restoring its rows makes it again.
          </Notice>
        )}
        {compared && (
          <FilterPills
            label="Status"
            total={counts && counts.missing + counts.changed + counts.same}
            filters={statuses.map((value) => ({ value, label: statusWords[value][1], count: counts?.[value] }))}
            value={status}
            onChange={(value) => {
              setOffset(0);
              navigate(recordsHref({ ...address, status: value }), { replace: true });
            }}
          />
        )}
        <Conditions
          columns={table.columns}
          conditions={conditions}
          onChange={(changed) => {
            setOffset(0);
            setConditions(changed);
          }}
        />
        {compared && table.key.length === 0 && (
          <Text size="sm" c="dimmed" w="100%">
            This table has no key, so whole rows are compared: an edited row shows as one missing and one added.
          </Text>
        )}
      </div>
      {!page && <Waiting query={paging} label="Reading rows…" />}
      {page?.rows.length === 0 && (
        <Empty icon={IconSearch} order={3} title={emptyTitle(matching)}>
          {filtered ? "Choose All, or remove a filter, to see more." : "An older backup may have its rows."}
        </Empty>
      )}
      {page && page.rows.length > 0 && (
        <>
          <RowGrid
            {...{ table, sort, ticked }}
            rows={page.rows}
            outdated={paging.isPlaceholderData}
            onTick={setTicked}
            onSort={(changed) => {
              setOffset(0);
              setSort(changed);
            }}
          />
          <Paging offset={offset} total={page.total} busy={paging.isPlaceholderData} onChange={setOffset} />
        </>
      )}
      {ticked.size > 0 && (
        <section className={bar.bar} aria-label="Selection">
          <CloseButton aria-label="Clear selection" onClick={() => setTicked(none)} />
          <div className={bar.summary} role="status">
            {selectedWords(counted(ticked.size, "row"), unseen, "not shown")}
          </div>
          <ExportMenu label="Export" wanted={{ ...address, ...selected }} />
          {mayRestore && (
            <Button aria-label="Restore selected" onClick={() => restoring.open(selected)}>
              Restore
            </Button>
          )}
        </section>
      )}
      {restoring.subject && (
        <RowRestoreDialog
          wanted={{ ...address, ...restoring.subject }}
          onStart={() => setTicked(none)}
          onClose={restoring.close}
        />
      )}
    </>
  );
}

function emptyTitle({ status, conditions }: RowSelection): string {
  if (conditions.length > 0) return "No row matches";
  if (status === "same") return "No rows are the same";
  return status ? `No rows are ${status}` : "This table is empty in the backup";
}
