import { Button, Group, Stack, Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { IconDownload, IconListSearch } from "@tabler/icons-react";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { AuditPage, AuditRecord } from "../../../contract/audit.ts";
import { displayName } from "../../../contract/names.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { AuditFilters, actionName, type Filters, noFilters, parametersOf } from "./audit-filters.tsx";
import { useLocations } from "./people-api.ts";
import { spotName } from "./people-words.ts";
import { Purpose } from "./rows.tsx";
import classes from "./settings.module.css";

const pageSize = 50;
const toTheSecond = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });

export function AuditLogPage(): ReactNode {
  const [typed, setTyped] = useState(noFilters);
  const [filters] = useDebouncedValue(typed, 250);
  /** The cursor of each page after the first, up to the one that is shown. Other filters start from the top. */
  const [turned, setTurned] = useState<{ filters: Filters; cursors: string[] }>();
  const cursors = turned?.filters === filters ? turned.cursors : [];
  const parameters = { ...parametersOf(filters), cursor: cursors.at(-1), limit: pageSize };
  const { data, error, refetch, isPlaceholderData } = useQuery({
    queryKey: ["audit", parameters],
    queryFn: ({ signal }) => get<AuditPage>(apiUrl(["audit"], parameters), signal),
    placeholderData: keepPreviousData,
    staleTime: 0,
  });
  const older = data?.cursor;
  const turn = (to: string[]): void => {
    if (!isPlaceholderData) setTurned({ filters, cursors: to });
  };
  return (
    <Stack>
      <Purpose
        action={
          <Button
            component="a"
            href={apiUrl(["audit", "export"], parametersOf(typed))}
            download
            variant="default"
            leftSection={<IconDownload size={16} aria-hidden />}
          >
            Export as CSV
          </Button>
        }
      >
        Who read, changed or restored what, newest first. The export holds every record that the filters match.
      </Purpose>
      <AuditFilters filters={typed} actions={data?.actions ?? []} onChange={setTyped} />
      {error ? <Failure error={error} onRetry={refetch} /> : !data && <Loading />}
      {data && (older || cursors.length > 0) && (
        <Group gap="xs">
          <Text size="sm" c="dimmed" role="status" mr="auto">
            Page {cursors.length + 1}
          </Text>
          <Button
            size="xs"
            variant="default"
            disabled={cursors.length === 0}
            onClick={() => turn(cursors.slice(0, -1))}
          >
            Newer
          </Button>
          <Button size="xs" variant="default" disabled={!older} onClick={() => older && turn([...cursors, older])}>
            Older
          </Button>
        </Group>
      )}
      {data && <Records records={data.records} />}
    </Stack>
  );
}

function Records({ records }: { records: AuditRecord[] }): ReactNode {
  const locations = useLocations();
  if (records.length === 0) {
    return (
      <Empty icon={IconListSearch} title="No record matches" order={3}>
        Try fewer filters. A name or a path must be given in full.
      </Empty>
    );
  }
  return (
    <table className={classes.log} aria-label="Audit log">
      <thead>
        <tr>
          <th>When</th>
          <th>Who</th>
          <th>Action</th>
          <th>What</th>
        </tr>
      </thead>
      <tbody>
        {records.map(({ id, time, username, address, action, location, path, detail }) => (
          <tr key={id}>
            <td>{toTheSecond.format(new Date(time))}</td>
            <td>
              {username ?? <i>Not signed in</i>} <small>{address}</small>
            </td>
            <td>{actionName(action)}</td>
            <td>
              {location !== null && spotName({ location, path: path ?? "" }, locations)}{" "}
              {detail && <small>{displayName(detail)}</small>}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
