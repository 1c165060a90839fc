import { Button, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Version, History as Versions } from "../../../contract/details.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { formatBytes } from "../../../contract/units.ts";
import { restorePointName } from "../address/source.ts";
import { filesKey } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl, archiveUrl, contentUrl } from "../api/urls.ts";
import { typeWords } from "../entries/kind.ts";
import { versionOf } from "../entries/row.ts";
import { useRestore } from "../restore/restore-provider.tsx";
import { useRole } from "../shell/role.ts";
import { Pending } from "../states/states.tsx";
import { Tag, type Tone } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import classes from "./details.module.css";

interface HistoryProps {
  location: string;
  path: string;
  locations: LocationInfo[];
  onCompare: (point: string, original: string) => void;
  /** Called once the restore dialog is open. */
  onRestore: () => void;
}

function tagOf({ status, entry }: Version, isOriginal: boolean): [Tone, string] | undefined {
  if (status === "absent") return isOriginal ? ["red", "Deleted"] : ["grey", "Not there"];
  if (status === "only-here") return ["blue", "In this backup"];
  // A folder's own time says nothing about what is deeper inside it.
  if (entry?.type === "folder") return undefined;
  if (status === "same") return ["grey", "Same size and time"];
  return status === "different" ? ["amber", "Different"] : undefined;
}

export function History(props: HistoryProps): ReactNode {
  const { location, path, locations } = props;
  const { data, error, refetch } = useQuery({
    queryKey: [filesKey, "history", location, path],
    queryFn: ({ signal }) => get<Versions>(apiUrl(["locations", location, "history"], { path }), signal),
  });
  if (!data) return <Pending error={error} onRetry={refetch} />;
  const current = data.versions.find(({ status }) => status === "current");
  return (
    <ol className={classes.versions}>
      {data.versions.map((version) => {
        const info = locations.find(({ id }) => id === version.location);
        return info && <VersionItem key={info.id} {...props} {...{ version, info, current }} />;
      })}
    </ol>
  );
}

function VersionItem(props: HistoryProps & { version: Version; info: LocationInfo; current?: Version }): ReactNode {
  const { path, locations, version, info, current, onCompare, onRestore } = props;
  const { entry } = version;
  const original = locations.find(({ id }) => id === info.original);
  const restore = useRestore({ id: info.id, name: info.name, restored: info, original });
  const mayRestore = useRole()("restorer");
  const isOriginal = info.role !== "restored";
  const name = isOriginal ? "Now" : restorePointName(info);
  const which = isOriginal ? "the current version" : `the version of ${name}`;
  const tag = tagOf(version, isOriginal);
  const small = { size: "compact-sm", variant: "default" };

  return (
    <li data-present={entry !== null || undefined}>
      <div className={classes.when}>
        <strong>{name}</strong>
        {tag && <Tag tone={tag[0]}>{tag[1]}</Tag>}
      </div>
      <Text size="sm" c="dimmed">
        {version.error}
        {entry &&
          `${entry.type === "file" ? formatBytes(entry.size) : `A ${typeWords[entry.type]}`}, modified ${formatTime(entry.modified)}`}
      </Text>
      {entry && (
        <div className={classes.actions}>
          {!isOriginal && entry.type === "file" && current?.entry?.type === "file" && (
            <Button {...small} aria-label={`Compare ${which}`} onClick={() => onCompare(info.id, current.location)}>
              Compare
            </Button>
          )}
          {(entry.type === "file" || entry.type === "folder") && (
            <Button
              {...small}
              component="a"
              href={entry.type === "file" ? contentUrl(info.id, path) : archiveUrl(info.id, [path])}
              download
              aria-label={`Download ${which}`}
            >
              Download
            </Button>
          )}
          {restore && mayRestore && (
            <Button
              {...small}
              variant="light"
              aria-label={`Restore ${which}`}
              onClick={() => {
                restore([path], [{ location: info.id, path, type: entry.type, version: versionOf(entry) }]);
                onRestore();
              }}
            >
              Restore
            </Button>
          )}
        </div>
      )}
    </li>
  );
}
