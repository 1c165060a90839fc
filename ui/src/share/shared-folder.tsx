import { Button } from "@mantine/core";
import { IconDownload, IconFolderOpen } from "@tabler/icons-react";
import { useInfiniteQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect } from "react";
import { Link } from "wouter";
import { baseName, displayName, joinPath } from "../../../contract/names.ts";
import type { PublicPage, PublicShare } from "../../../contract/share.ts";
import { formatBytes } from "../../../contract/units.ts";
import { Breadcrumbs } from "../address/breadcrumbs.tsx";
import { hrefOf, usePlace } from "../address/place.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { versionOf } from "../entries/row.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { formatTime } from "../words/time.ts";
import { useDownload } from "./download.ts";
import { Frame } from "./frame.tsx";
import classes from "./share.module.css";

const pageSize = 200;

export function SharedFolder({ secret, share }: { secret: string; share: PublicShare }): ReactNode {
  const { path } = usePlace();
  const download = useDownload();
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery({
    queryKey: ["entries", path],
    queryFn: ({ signal, pageParam }) =>
      get<PublicPage>(
        apiUrl(["public", secret, "entries"], { path, cursor: pageParam || null, limit: pageSize }),
        signal,
      ),
    initialPageParam: "",
    getNextPageParam: (page) => page.cursor,
  });
  // The link that was followed is gone, so the keyboard starts from the top.
  useEffect(() => {
    if (path === "") return;
    window.scrollTo(0, 0);
    document.querySelector("main")?.focus({ preventScroll: true });
  }, [path]);
  const entries = data?.pages.flatMap((page) => page.entries);
  const title = displayName(baseName(path) || share.name);
  const archive = (format: string): string => apiUrl(["public", secret, "archive"], { path, format });
  return (
    <Frame share={share}>
      <ScreenHeading name={title} title={title} above={path !== "" && <Breadcrumbs top={displayName(share.name)} />}>
        {entries && entries.length > 0 && (
          <>
            <Button component="a" {...download(archive("zip"))} leftSection={<IconDownload size={18} aria-hidden />}>
              Download as ZIP
            </Button>
            <Button component="a" {...download(archive("tar"))} variant="default">
              Download as tar
            </Button>
          </>
        )}
      </ScreenHeading>
      <div className="card">
        {entries && entries.length > 0 && (
          <ul className={classes.entries} aria-label="Contents">
            {entries.map((entry) => (
              <SharedEntry key={entry.name} secret={secret} path={joinPath(path, entry.name)} entry={entry} />
            ))}
          </ul>
        )}
        {entries?.length === 0 && !hasNextPage && <Empty icon={IconFolderOpen} title="This folder is empty" />}
        {error ? <Failure error={error} onRetry={refetch} /> : !entries && <Loading />}
      </div>
      {hasNextPage && (
        <Button variant="default" mx="auto" loading={isFetchingNextPage} onClick={() => fetchNextPage()}>
          Show more
        </Button>
      )}
    </Frame>
  );
}

interface SharedEntryProps {
  secret: string;
  path: string;
  entry: PublicPage["entries"][number];
}

function SharedEntry({ secret, path, entry: { name, type, size, modified } }: SharedEntryProps): ReactNode {
  const download = useDownload();
  const row = { location: secret, shared: true, path, type, version: versionOf({ size, modified }) };
  return (
    <li>
      <Thumbnail row={row} size={40} />
      {type === "folder" ? (
        <Link href={hrefOf(`/s/${secret}`, { path })}>{displayName(name)}</Link>
      ) : (
        <a {...download(apiUrl(["public", secret, "content"], { path, download: 1 }))}>{displayName(name)}</a>
      )}
      <time dateTime={modified}>{formatTime(modified)}</time>
      <span>{type === "file" ? formatBytes(size) : "Folder"}</span>
    </li>
  );
}
