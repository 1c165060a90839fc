import { Button, Text } from "@mantine/core";
import { useQueries } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Change } from "../../../contract/change.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { parentPath } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { usePlace } from "../address/place.ts";
import type { Source } from "../address/source.ts";
import { Name, nameOf } from "../entries/entry-controls.tsx";
import { Thumbnail } from "../entries/thumbnail.tsx";
import type { Restore } from "../restore/restore-provider.tsx";
import { rowOf } from "./change-rows.tsx";
import { bytesOf } from "./change-words.ts";
import classes from "./lost-albums.module.css";
import { scanQuery } from "./scan.ts";

interface LostAlbumsProps {
  source: Source;
  restored: LocationInfo;
  original: LocationInfo;
  changes: Change[];
  restore: Restore | undefined;
}

const mostAlbums = 6;
/** Looking inside a folder is another walk, which must stay short. */
const mostFiles = 2000;

const albumsIn = ({ status, contents }: Change): number => (status === "missing" ? (contents?.albums ?? 0) : 0);

/** The list rolls a deleted artist up into one row. While few albums are gone, this shows each by its cover. */
export function LostAlbums({ source, restored, original, changes, restore }: LostAlbumsProps): ReactNode {
  const place = usePlace();
  const holders = changes.filter((change) => albumsIn(change) > 0);
  const count = holders.reduce((sum, change) => sum + albumsIn(change), 0);
  const few = count <= mostAlbums && holders.every(({ contents }) => (contents?.files ?? 0) <= mostFiles);
  const artists = few ? holders.filter((change) => albumsIn(change) > 1) : [];
  const inside = useQueries({ queries: artists.map(({ path }) => scanQuery(source, path, false)) });
  if (artists.length === 0) return null;

  const albums = [...holders, ...inside.flatMap(({ data }) => data?.changes ?? [])].filter(
    (one) => albumsIn(one) === 1,
  );
  if (albums.length === 0 && inside.every(({ isFetching }) => !isFetching)) return null;
  return (
    <ul className={classes.albums} aria-label="Deleted albums">
      {albums.map((album) => {
        const row = rowOf(album, restored, original, place);
        return (
          <li key={album.path} className="card">
            <Thumbnail row={row} size={116} />
            <div>
              {row.badge}
              <Name row={row} />
              <Text size="sm" c="dimmed" truncate>
                {[nameOf({ path: parentPath(album.path) }), formatBytes(bytesOf(album))].filter(Boolean).join(" · ")}
              </Text>
              {restore && (
                <Button
                  variant="light"
                  size="xs"
                  fz="sm"
                  mt={8}
                  aria-label={`Restore album ${nameOf(album)}`}
                  onClick={() => restore([album.path], [row])}
                >
                  Restore album
                </Button>
              )}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
