import { useQueries } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Limit } from "../../../contract/access.ts";
import type { EntryPage } from "../../../contract/entry.ts";
import { displayName, joinPath } from "../../../contract/names.ts";
import { filesKey } from "../api/queries.ts";
import { get, hasStatus } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { FolderList } from "../files/folder-list.tsx";
import { useArrangement } from "../files/listing.ts";
import { Failure, Loading } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { useLocations } from "./people-api.ts";

const pageSize = 500;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** None if the location lacks `path`. */
async function folderNames({ location, path }: Limit, hidden: boolean, signal: AbortSignal): Promise<string[]> {
  const names: string[] = [];
  let cursor: string | null = null;
  try {
    do {
      const parameters = { path, sort: "name", hidden: hidden ? 1 : 0, cursor, limit: cursor ? 10_000 : pageSize };
      const page: EntryPage = await get(apiUrl(["locations", location, "entries"], parameters), signal);
      const folders = page.entries.filter(({ type }) => type === "folder");
      names.push(...folders.map(({ name }) => name));
      // Folders come first, so a page with a file is the last to hold any.
      cursor = folders.length === page.entries.length ? page.cursor : null;
    } while (cursor);
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
  }
  return names;
}

/** The folders inside `spot`, with those that only its restore points still have. */
export function LimitFolders({ spot, onEnter }: { spot: Limit; onEnter: (path: string) => void }): ReactNode {
  const [{ hidden }] = useArrangement();
  const restorePoints = useLocations().filter(({ original }) => original === spot.location);
  const listings = useQueries({
    queries: [spot.location, ...restorePoints.map(({ id }) => id)].map((location) => ({
      queryKey: [filesKey, "folders", location, spot.path, hidden],
      queryFn: ({ signal }: { signal: AbortSignal }) => folderNames({ location, path: spot.path }, hidden, signal),
    })),
  });
  const present = listings[0]?.data && new Set(listings[0].data);
  const names = [...new Set(listings.flatMap(({ data }) => data ?? []))].sort(byName);
  const failed = listings.find(({ error }) => error);
  const isLoading = listings.some(({ isPending }) => isPending);
  const labelOf = (name: string): ReactNode => (
    <>
      {displayName(name)} {present?.has(name) === false && <Tag tone="red">Deleted</Tag>}
    </>
  );
  return (
    <FolderList
      path={spot.path}
      folders={names.map((name) => ({ path: joinPath(spot.path, name), label: labelOf(name) }))}
      status={failed?.error ? <Failure error={failed.error} onRetry={failed.refetch} /> : isLoading && <Loading />}
      onEnter={onEnter}
    />
  );
}
