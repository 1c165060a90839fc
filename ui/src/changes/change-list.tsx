import { ActionIcon, Button, Text } from "@mantine/core";
import { useMediaQuery } from "@mantine/hooks";
import { IconCircleCheck, IconColumns2, IconDatabase, IconSearch } from "@tabler/icons-react";
import { lazy, type ReactNode, useDeferredValue, useMemo, useState } from "react";
import { Link } from "wouter";
import type { Change } from "../../../contract/change.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { useAsking } from "../dialogs/asking.ts";
import { DownloadButton, nameOf } from "../entries/entry-controls.tsx";
import { EntryTable } from "../entries/entry-table.tsx";
import { FilterField } from "../entries/filter-field.tsx";
import { FilterPills } from "../entries/filter-pills.tsx";
import type { Row } from "../entries/row.ts";
import { selectedWords, useSelection } from "../entries/selection.ts";
import { SelectionBar } from "../entries/selection-bar.tsx";
import { ViewSwitch } from "../entries/view-switch.tsx";
import { recordsHref } from "../records/address.ts";
import type { Restore } from "../restore/restore-provider.tsx";
import { LazyDialog } from "../states/lazily.tsx";
import { Empty } from "../states/states.tsx";
import { formatCount } from "../words/phrases.ts";
import classes from "./change-list.module.css";
import { changeColumns, databaseOf, hasTwoVersions, isRestorable, pathsOf, rowOf } from "./change-rows.tsx";
import { bytesOf, type Group, groupOf } from "./change-words.ts";

const Diff = lazy(async () => ({ default: (await import("../viewer/diff.tsx")).Diff }));

interface ChangeListProps {
  changes: Change[];
  /** Everything was compared. */
  certain: boolean;
  restored: LocationInfo;
  original: LocationInfo;
  restore: Restore | undefined;
}

const groups: [Group, string][] = [
  ["deleted", "Deleted"],
  ["changed", "Changed"],
  ["added", "New"],
];

const folded = (text: string): string => text.normalize().toLowerCase();

function matching(changes: Change[], group: Group | undefined, text: string): Change[] {
  const wanted = folded(text.trim());
  return changes.filter(
    (change) => (!group || groupOf(change) === group) && (!wanted || folded(displayName(change.path)).includes(wanted)),
  );
}

export function ChangeList({ changes, certain, restored, original, restore }: ChangeListProps): ReactNode {
  const place = usePlace();
  const phone = useMediaQuery("(max-width: 48em)", false, { getInitialValueInEffect: false });
  const [group, setGroup] = useState<Group>();
  const [text, setText] = useState("");
  const { subject: compared, ...comparing } = useAsking<string>();
  const settledText = useDeferredValue(text);
  const shown = useMemo(() => matching(changes, group, settledText), [changes, group, settledText]);
  const filters = useMemo(
    () => groups.map(([value, label]) => ({ value, label, count: matching(changes, value, "").length })),
    [changes],
  );
  const findHidden = useMemo(() => {
    const all = new Map(changes.map((change) => [change.path, change]));
    return ({ path }: Change) => all.get(path);
  }, [changes]);
  const selection = useSelection(shown, { offers: isRestorable, findHidden });
  const describe = (change: Change): Row => rowOf(change, restored, original, place);

  if (changes.length === 0) {
    return (
      <div className="card">
        <Empty
          icon={IconCircleCheck}
          tone="green"
          title={certain ? "Everything is here" : "No changes in what could be compared"}
          link={
            place.path
              ? [hrefOf("/", { ...place, path: "" }), "See all changes"]
              : [hrefOf("/browse", place), "Browse the files"]
          }
        >
          If something is still missing, it may have gone before this backup was made. An older one may have it.
        </Empty>
      </div>
    );
  }

  const actions = (change: Change): ReactNode => {
    if (!isRestorable(change)) {
      return (
        <Text size="xs" c="dimmed" lh="30px">
          Stays as it is
        </Text>
      );
    }
    const database = databaseOf(change);
    return (
      <>
        {database !== undefined && (
          <ActionIcon
            component={Link}
            href={recordsHref({ source: restored.id, path: database })}
            variant="light"
            size={30}
            title="See its rows in Records"
            aria-label={`Open ${nameOf(change)} in Records`}
          >
            <IconDatabase size={18} />
          </ActionIcon>
        )}
        {database === undefined && hasTwoVersions(change) && (
          <ActionIcon
            variant="subtle"
            color="gray"
            c="dimmed"
            size={30}
            title="Compare the two versions"
            aria-label={`Compare ${nameOf(change)}`}
            onClick={() => comparing.open(change.path)}
          >
            <IconColumns2 size={18} />
          </ActionIcon>
        )}
        {(!phone || !restore) && <DownloadButton row={describe(change)} />}
        {restore && (
          <Button
            variant="light"
            size="xs"
            fz="sm"
            px={phone ? 10 : undefined}
            aria-label={`Restore ${nameOf(change)}`}
            onClick={() => restore([change.path], [describe(change)])}
          >
            Restore
          </Button>
        )}
      </>
    );
  };
  const ticked = selection.items;
  const paths = pathsOf(ticked, changes.filter(isRestorable), place.path);

  return (
    <div className={`card ${classes.list}`}>
      <div className={classes.toolbar}>
        <FilterPills
          label="Kind of change"
          total={changes.length}
          filters={filters}
          value={group}
          onChange={setGroup}
        />
        <div className={classes.search}>
          <FilterField flex={1} label="Filter by name" value={text} onChange={setText} />
          <ViewSwitch />
        </div>
      </div>
      {shown.length === 0 ? (
        <Empty icon={IconSearch} title="No change matches">
          Try fewer letters, or choose All. What is inside a deleted folder shows when you open it.
        </Empty>
      ) : (
        <EntryTable
          label="Changes"
          items={shown}
          describe={describe}
          columns={changeColumns}
          actions={{
            width: (phone ? 96 : 148) + (changes.some((one) => hasTwoVersions(one) || databaseOf(one)) ? 34 : 0),
            cell: actions,
          }}
          view={place.view}
          rowHeight={76}
          selection={selection}
        />
      )}
      {compared !== undefined && (
        <LazyDialog onClose={comparing.close}>
          <Diff
            left={{ location: restored.id, path: compared }}
            right={{ location: original.id, path: compared }}
            onClose={comparing.close}
          />
        </LazyDialog>
      )}
      {ticked.length > 0 && (
        <SelectionBar
          summary={`${selectedWords(formatCount(ticked.length), selection.hidden, "hidden by the filter")} · ${formatBytes(ticked.reduce((sum, change) => sum + bytesOf(change), 0))}`}
          location={restored.id}
          paths={paths}
          onClear={selection.clear}
          onRestore={restore && (() => restore(paths, ticked.slice(0, 3).map(describe), selection.clear))}
        />
      )}
    </div>
  );
}
