import { ActionIcon, Text, Title } from "@mantine/core";
import { IconFolderOff, IconFolderOpen, IconHistory, IconRestore, IconServer2 } from "@tabler/icons-react";
import { useInfiniteQuery } from "@tanstack/react-query";
import { type ReactNode, useMemo } from "react";
import type { Entry } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName, joinPath } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { restorePointName } from "../address/source.ts";
import { entriesQuery } from "../api/queries.ts";
import { hasStatus } from "../api/request.ts";
import { DownloadButton, nameOf } from "../entries/entry-controls.tsx";
import { EntryTable } from "../entries/entry-table.tsx";
import { type Row, versionOf } from "../entries/row.ts";
import { useSelection } from "../entries/selection.ts";
import { SelectionBar } from "../entries/selection-bar.tsx";
import { type Difference, StatusTag } from "../entries/status-tag.tsx";
import { fileHref, OpenedFile } from "../files/opened-file.tsx";
import type { Restore } from "../restore/restore-provider.tsx";
import { Empty, Failure, Loading, Pending } from "../states/states.tsx";
import { formatCount } from "../words/phrases.ts";
import { formatTime } from "../words/time.ts";
import classes from "./browse.module.css";

interface PaneProps {
  location: LocationInfo;
  /** More differences may yet be found. */
  comparing: boolean;
  differences: Map<string, Difference>;
  /** The differences that a restore would mend. */
  restorable: Map<string, Difference>;
  restore: Restore | undefined;
}

type Item = Entry & { path: string };

function detailOf({ type, size, modified, target }: Entry): string {
  if (type === "symlink") return `Link to ${displayName(target ?? "")}`;
  return type === "file" ? `${formatBytes(size)} · ${formatTime(modified)}` : formatTime(modified);
}

/** One side of Browse: the folder in the address, as one location holds it. */
export function Pane({ location, comparing, differences, restorable, restore }: PaneProps): ReactNode {
  const place = usePlace();
  const listing = useInfiniteQuery(entriesQuery(location.id, place.path));
  const { data, error, hasNextPage } = listing;
  const items = useMemo(
    () =>
      data?.pages.flatMap(({ entries }) =>
        entries.map((entry) => ({ ...entry, path: joinPath(place.path, entry.name) })),
      ) ?? [],
    [data, place.path],
  );
  const selection = useSelection(items);
  const isBackup = location.role === "restored";
  const label = isBackup ? "Restore point" : "Original";
  const Glyph = isBackup ? IconHistory : IconServer2;

  const describe = ({ name, path, type, ...rest }: Item): Row => {
    const difference = differences.get(name);
    return {
      location: location.id,
      path,
      type,
      version: versionOf(rest),
      href:
        type === "file"
          ? fileHref("/browse", place, name, location.id)
          : type === "folder"
            ? hrefOf("/browse", { ...place, path })
            : undefined,
      detail: detailOf({ name, type, ...rest }),
      badge: difference && <StatusTag status={difference} />,
    };
  };
  const actions = (item: Item): ReactNode => (
    <>
      {restore && restorable.has(item.name) && (
        <ActionIcon
          variant="light"
          size={30}
          title="Restore"
          aria-label={`Restore ${nameOf(item)}`}
          onClick={() => restore([item.path], [describe(item)])}
        >
          <IconRestore size={18} />
        </ActionIcon>
      )}
      <DownloadButton row={describe(item)} />
    </>
  );

  const body = (): ReactNode => {
    if (hasStatus(error, 404)) {
      return (
        <Empty icon={IconFolderOff} order={3} title="This folder is not here">
          {isBackup ? "It did not exist when this backup was made." : "It was deleted, moved or renamed."}
        </Empty>
      );
    }
    if (!data) return <Pending error={error} onRetry={listing.refetch} />;
    if (items.length === 0) return <Empty icon={IconFolderOpen} order={3} title="This folder is empty" />;
    return (
      <>
        <EntryTable
          label={label}
          items={items}
          describe={describe}
          columns={[]}
          actions={{ width: restore ? 88 : 52, cell: actions }}
          view={place.view}
          rowHeight={62}
          selection={isBackup ? selection : undefined}
          onEnd={
            hasNextPage && !listing.isFetching && !error
              ? () => listing.fetchNextPage({ cancelRefetch: false })
              : undefined
          }
        />
        {error && <Failure error={error} onRetry={hasNextPage ? listing.fetchNextPage : listing.refetch} />}
        {listing.isFetchingNextPage && <Loading label="Loading more…" />}
      </>
    );
  };

  // "Select all" means the whole folder, the pages that have not been loaded too.
  const paths = selection.all && items.length > 1 ? [place.path] : selection.items.map(({ path }) => path);
  const { clear } = selection;
  return (
    <section className={`card ${classes.pane}`} aria-label={label}>
      <div className={classes.head}>
        <span className={classes.glyph} data-tone={isBackup ? "green" : "grey"}>
          <Glyph size={20} aria-hidden />
        </span>
        <div className={classes.title}>
          <Title order={2} size="0.95rem">
            {label}
          </Title>
          <Text size="sm" c="dimmed" truncate>
            {isBackup ? restorePointName(location) : "Your files as they are now"}
          </Text>
        </div>
        {data && !error && (
          <Text size="sm" c="dimmed">
            {hasNextPage && "Over "}
            {counted(items.length, "item")}
            {comparing && " · comparing…"}
          </Text>
        )}
      </div>
      {body()}
      <OpenedFile location={location} siblings={items} side={location.id} />
      {selection.items.length > 0 && (
        <SelectionBar
          summary={
            selection.all && hasNextPage ? "The whole folder" : `${formatCount(selection.items.length)} selected`
          }
          location={location.id}
          paths={paths}
          onClear={clear}
          onRestore={restore && (() => restore(paths, selection.items.slice(0, 3).map(describe), clear))}
        />
      )}
    </section>
  );
}
