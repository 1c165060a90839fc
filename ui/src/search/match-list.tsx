import { ActionIcon } from "@mantine/core";
import { IconInfoCircle } from "@tabler/icons-react";
import { lazy, type ReactNode, useMemo } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName, parentPath } from "../../../contract/names.ts";
import type { Match } from "../../../contract/search.ts";
import { formatBytes } from "../../../contract/units.ts";
import { restorePointName } from "../address/source.ts";
import { withQuery } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { DownloadButton, nameOf } from "../entries/entry-controls.tsx";
import { EntryTable } from "../entries/entry-table.tsx";
import { type Column, type Row, versionOf } from "../entries/row.ts";
import { LazyDialog } from "../states/lazily.tsx";
import { Tag } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";

const Details = lazy(async () => ({ default: (await import("../details/details.tsx")).Details }));

/** The table tells items apart by `path`, and several locations can have the same one. */
interface Item {
  path: string;
  match: Match;
}

const columns: Column<Item>[] = [
  {
    title: "Size",
    width: 100,
    from: 640,
    cell: ({ match: { entry } }) => (entry.type === "file" ? formatBytes(entry.size) : ""),
  },
  { title: "Modified", width: 170, from: 800, cell: ({ match }) => formatTime(match.entry.modified) },
];

function hrefOfMatch({ location: from, path, entry }: Match): string {
  if (entry.type === "folder") return withQuery("/files", { from, path });
  return withQuery("/files", { from, path: parentPath(path) || null, open: baseName(path) });
}

/** In the order found, so that rows move little as more come in, but with the versions of a path together. */
function itemsOf(matches: Match[], locations: LocationInfo[] = []): Item[] {
  const places = new Map(locations.map(({ id }, index) => [id, index]));
  const placeOf = ({ location }: Match): number => places.get(location) ?? 0;
  const versions = new Map<string, Match[]>();
  for (const match of matches) versions.set(match.path, [...(versions.get(match.path) ?? []), match]);
  return [...versions.values()]
    .flatMap((ofPath) => ofPath.sort((one, other) => placeOf(one) - placeOf(other)))
    .map((match) => ({ path: `${match.location}/${match.path}`, match }));
}

interface MatchListProps {
  matches: Match[];
  /** Given when the matches come from several, so that each row says which. */
  locations: LocationInfo[] | undefined;
}

export function MatchList({ matches, locations }: MatchListProps): ReactNode {
  const { subject: opened, open, close } = useAsking<Match>();
  const items = useMemo(() => itemsOf(matches, locations), [matches, locations]);

  const describe = ({ match }: Item): Row => {
    const { location, path, entry } = match;
    const info = locations?.find(({ id }) => id === location);
    const isPoint = info?.role === "restored";
    return {
      location,
      path,
      type: entry.type,
      version: versionOf(entry),
      href: hrefOfMatch(match),
      detail: parentPath(path) === "" ? "At the top" : `In ${displayName(parentPath(path))}`,
      badge: info && <Tag tone={isPoint ? "blue" : "green"}>{isPoint ? restorePointName(info) : "Now"}</Tag>,
    };
  };
  const actions = (item: Item): ReactNode => (
    <>
      <DownloadButton row={describe(item)} />
      <ActionIcon
        variant="subtle"
        color="gray"
        c="dimmed"
        size={30}
        title="Details and history"
        aria-label={`Details of ${nameOf(item)}`}
        onClick={() => open(item.match)}
      >
        <IconInfoCircle size={18} />
      </ActionIcon>
    </>
  );

  return (
    <>
      <EntryTable
        label="Matches"
        items={items}
        describe={describe}
        columns={columns}
        actions={{ width: 92, cell: actions }}
        view="list"
        rowHeight={locations ? 76 : 60}
      />
      {opened && (
        <LazyDialog onClose={close}>
          <Details location={opened.location} path={opened.path} onClose={close} />
        </LazyDialog>
      )}
    </>
  );
}
