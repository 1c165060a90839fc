import { Button, NativeSelect } from "@mantine/core";
import { IconDatabase, IconDatabaseOff, IconRefresh } from "@tabler/icons-react";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import type { RecordSource } from "../../../contract/records.ts";
import { restorePointName } from "../address/source.ts";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Empty } from "../states/states.tsx";
import { recordsHref, useRecordsPlace } from "./address.ts";
import { Database } from "./database.tsx";
import { databasesQuery, recordsKey, type SourceAddress } from "./queries.ts";
import { recordSourcesQuery } from "./sources.ts";
import { Waiting } from "./waiting.tsx";

const keyOf = ({ source, path }: SourceAddress): string => JSON.stringify([source, path]);

export function RecordsScreen({ locations }: { locations: LocationInfo[] }): ReactNode {
  const place = useRecordsPlace();
  const found = useQuery(recordSourcesQuery);
  const sources = found.data?.sources ?? [];
  // A file that a link names need not be among those that were found.
  const chosen = place.source === undefined ? sources[0] : { source: place.source, path: place.path ?? "" };
  if (chosen) {
    const address = { source: chosen.source, path: chosen.path };
    return <Source key={keyOf(address)} {...{ address, sources, locations }} />;
  }
  return (
    <>
      <ScreenHeading name="Records" title="Records" below="Get deleted rows back from the backup of a database." />
      <div className="card">
        {found.data ? (
          <Empty icon={IconDatabaseOff} title="No database was found" link={["/files", "Look in Files"]}>
            To open a SQLite file, find it in a restore point and click it. For PostgreSQL, name the restored copy under{" "}
            <code>databases</code> in Salvor’s configuration.
          </Empty>
        ) : (
          <Waiting query={found} label="Looking for databases…" />
        )}
      </div>
    </>
  );
}

interface SourceProps {
  address: SourceAddress;
  sources: RecordSource[];
  locations: LocationInfo[];
}

function Source({ address, sources, locations }: SourceProps): ReactNode {
  const cache = useQueryClient();
  const [, navigate] = useLocation();
  const place = useRecordsPlace();
  const opening = useQuery(databasesQuery(address));
  const opened = opening.data;
  const database = place.database ?? opened?.databases[0];
  const listed = sources.find((one) => keyOf(one) === keyOf(address));
  const current = opened ?? listed;
  const offered = listed || !opened ? sources : [...sources, opened];
  const pointOf = ({ source }: SourceAddress): LocationInfo | undefined => locations.find(({ id }) => id === source);
  const labelOf = (one: RecordSource): string => {
    const point = pointOf(one);
    return point ? `${displayName(one.path)} (${restorePointName(point)})` : `${displayName(one.name)} (PostgreSQL)`;
  };
  const point = pointOf(address);
  const backup = point ? `The backup ${point.time ? "of " : ""}${restorePointName(point)}` : "The restored copy";
  return (
    <>
      <ScreenHeading
        name="Records"
        title={current ? `Records in ${displayName(current.name)}` : "Records"}
        below={opened && (opened.hasLive ? `${backup}, beside the live database.` : `${backup}.`)}
      >
        {offered.length > (current ? 1 : 0) && (
          <NativeSelect
            aria-label="Source"
            leftSection={<IconDatabase size={17} />}
            maw="min(100%, 360px)"
            value={current ? keyOf(address) : ""}
            data={[
              ...(current ? [] : [{ value: "", label: "Choose a source", disabled: true }]),
              ...offered.map((one) => ({ value: keyOf(one), label: labelOf(one) })),
            ]}
            onChange={({ currentTarget }) =>
              navigate(recordsHref(offered.find((one) => keyOf(one) === currentTarget.value) ?? {}))
            }
          />
        )}
        {opened && opened.databases.length > 1 && (
          <NativeSelect
            aria-label="Database"
            maw="100%"
            value={database}
            data={opened.databases}
            onChange={({ currentTarget }) =>
              navigate(recordsHref({ ...address, database: currentTarget.value, view: place.view }))
            }
          />
        )}
        {opened?.hasLive && (
          <Button
            variant="default"
            leftSection={<IconRefresh size={17} />}
            onClick={() => cache.invalidateQueries({ queryKey: recordsKey })}
          >
            Check again
          </Button>
        )}
      </ScreenHeading>
      {opened && database !== undefined ? (
        <Database key={database} source={opened} address={{ ...address, database }} />
      ) : (
        <div className="card">
          {opened ? (
            <Empty icon={IconDatabaseOff} title="This copy holds no database">
              An older backup may have it.
            </Empty>
          ) : (
            <Waiting query={opening} label="Opening the restored copy…" />
          )}
        </div>
      )}
    </>
  );
}
