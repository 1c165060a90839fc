import type { ReactNode } from "react";
import { nameOf } from "../entries/entry-controls.tsx";
import { Failure, Loading } from "../states/states.tsx";
import { FolderList } from "./folder-list.tsx";
import { useArrangement, useListing } from "./listing.ts";
import type { Chosen, Spot } from "./wish.ts";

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
  const leaving = new Set(chosen.location === spot.location ? chosen.paths : []);
  const folders = items?.filter(({ type, path }) => type === "folder" && !leaving.has(path)) ?? [];
  return (
    <FolderList
      path={spot.path}
      folders={folders.map((folder) => ({ path: folder.path, label: nameOf(folder) }))}
      // Folders come first, so a page that ends with a file was the last to hold any.
      loadMore={items?.at(-1)?.type === "folder" ? loadMore : undefined}
      status={error ? <Failure error={error} onRetry={retry} /> : !items && <Loading />}
      onEnter={onEnter}
    />
  );
}
