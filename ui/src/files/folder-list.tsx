import { Text } from "@mantine/core";
import { IconCornerLeftUp, IconFolderFilled } from "@tabler/icons-react";
import { type ReactNode, useRef, useState } from "react";
import { parentPath } from "../../../contract/names.ts";
import classes from "./files.module.css";

const shownAtFirst = 500;

interface FolderListProps {
  /** The folder that holds them. */
  path: string;
  folders: { path: string; label: ReactNode }[];
  /** Set while further folders may be unloaded. */
  loadMore?: (() => void) | undefined;
  /** Shown while the list is loading or has failed. */
  status: ReactNode;
  onEnter(path: string): void;
}

/** Folders as buttons that lead into them. */
export function FolderList({ path, folders, loadMore, status, onEnter }: FolderListProps): ReactNode {
  const [most, setMost] = useState(shownAtFirst);
  const frame = useRef<HTMLFieldSetElement>(null);
  const enter = (next: string): void => {
    onEnter(next);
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
      {path !== "" && (
        <button type="button" onClick={() => enter(parentPath(path))}>
          <IconCornerLeftUp size={18} aria-hidden />
          Up one folder
        </button>
      )}
      {folders.slice(0, most).map((folder) => (
        <button key={folder.path} type="button" onClick={() => enter(folder.path)}>
          <IconFolderFilled size={18} aria-hidden />
          {folder.label}
        </button>
      ))}
      {(loadMore || folders.length > most) && (
        <button type="button" onClick={showMore}>
          Show more folders
        </button>
      )}
      {status}
      {!status && folders.length === 0 && (
        <Text size="sm" c="dimmed" p="xs">
          There are no folders in here.
        </Text>
      )}
    </fieldset>
  );
}
