import { Text } from "@mantine/core";
import { IconCornerLeftUp, IconFolderFilled } from "@tabler/icons-react";
import { type ReactNode, useRef, useState } from "react";
import { parentPath } from "../../../contract/names.ts";
import { nameOf } from "../entries/entry-controls.tsx";
import { Failure, Loading } from "../states/states.tsx";
import classes from "./files.module.css";
import { useArrangement, useListing } from "./listing.ts";
import type { Chosen, Spot } from "./wish.ts";

const shownAtFirst = 500;

/** The folders inside `spot`, as buttons that lead into them. */
export function Folders({
  spot,
  chosen,
  onEnter,
}: {
  spot: Spot;
  chosen: Chosen;
  onEnter: (path: string) => void;
}): ReactNode {
  const [{ hidden }] = useArrangement();
  const { items, error, retry, loadMore } = useListing(spot, { sort: "name", order: "asc", hidden });
  const [most, setMost] = useState(shownAtFirst);
  const frame = useRef<HTMLFieldSetElement>(null);
  const leaving = new Set(chosen.location === spot.location ? chosen.paths : []);
  const folders = items?.filter(({ type, path }) => type === "folder" && !leaving.has(path)) ?? [];
  // Folders come first, so a page that ends with a file was the last to hold any.
  const unloaded = loadMore !== undefined && items?.at(-1)?.type === "folder";
  const enter = (path: string): void => {
    onEnter(path);
    setMost(shownAtFirst);
    // The button that has the focus is about to go.
    frame.current?.focus();
  };
  const showMore = (): void => {
    if (folders.length <= most) loadMore?.();
    setMost(most + shownAtFirst);
  };
  return (
    <fieldset ref={frame} tabIndex={-1} className={classes.folders} aria-label="Folders">
      {spot.path !== "" && (
        <button type="button" onClick={() => enter(parentPath(spot.path))}>
          <IconCornerLeftUp size={18} aria-hidden />
          Up one folder
        </button>
      )}
      {folders.slice(0, most).map((folder) => (
        <button key={folder.path} type="button" onClick={() => enter(folder.path)}>
          <IconFolderFilled size={18} aria-hidden />
          {nameOf(folder)}
        </button>
      ))}
      {(unloaded || folders.length > most) && (
        <button type="button" onClick={showMore}>
          Show more folders
        </button>
      )}
      {error ? <Failure error={error} onRetry={retry} /> : !items && <Loading />}
      {items && folders.length === 0 && (
        <Text size="sm" c="dimmed" p="xs">
          There are no folders in here.
        </Text>
      )}
    </fieldset>
  );
}
