import { IconFolderOff, IconFolderOpen } from "@tabler/icons-react";
import { type ReactNode, type RefObject, useState } from "react";
import { useLocation } from "wouter";
import type { LocationInfo } from "../../../contract/location.ts";
import { parentPath } from "../../../contract/names.ts";
import type { ArchiveFormat } from "../../../contract/query.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { useAction } from "../api/action.ts";
import { hasStatus } from "../api/request.ts";
import { useRestore } from "../restore/restore-provider.tsx";
import { useReach } from "../shell/reach.tsx";
import { useRole } from "../shell/role.ts";
import { Empty, Failure, Loading, Pending } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { type Point, PointMenu } from "./command-menu.tsx";
import { commandsFor, type Means } from "./commands.ts";
import { saveArchive } from "./download.ts";
import { canLand, type Dragging } from "./dragging.ts";
import classes from "./files.module.css";
import { FolderEntries, hrefTo, rowOf } from "./folder-entries.tsx";
import { useKeys } from "./keys.ts";
import { type Item, useArrangement, useListing } from "./listing.ts";
import { OpenedFile } from "./opened-file.tsx";
import { usePicker } from "./picker.ts";
import { Toolbar } from "./toolbar.tsx";
import { type Chosen, transfer, type Wish } from "./wish.ts";

export type Clipboard = RefObject<{ kind: "copy" | "move"; chosen: Chosen } | undefined>;

interface FolderProps {
  location: LocationInfo;
  locations: LocationInfo[];
  dragging: Dragging;
  clipboard: Clipboard;
  ask: (wish: Wish) => void;
}

/** The folder in the address. Its selection and its cursor last as long as the user stays in it. */
export function Folder({ location, locations, dragging, clipboard, ask }: FolderProps): ReactNode {
  const [, navigate] = useLocation();
  const place = usePlace();
  const hasRole = useRole();
  const here = { location: location.id, path: place.path };
  const [arrangement, arrange] = useArrangement();
  const listing = useListing(here, arrangement);
  const picker = usePicker(listing, arrangement);
  const { selection } = picker;
  const { items, error } = listing;
  const [menu, setMenu] = useState<{ at: Point; items: Item[]; opener: Element | null }>();
  const mayEdit = hasRole("editor");
  const { covers } = useReach();
  const mayChange = mayEdit && location.writable && covers(location, place.path);

  const chosenOf = (some: Item[]): Chosen => ({ location: location.id, paths: some.map(({ path }) => path) });
  const download = useAction({
    mutationFn: ({ some, format }: { some: Item[]; format: ArchiveFormat }) => saveArchive(chosenOf(some), format),
  });
  const original = locations.find(({ id }) => id === location.original);
  const restore = useRestore({ id: location.id, name: location.name, restored: location, original });
  const means: Means = {
    location,
    hasRole,
    covers: ({ path }) => covers(location, path),
    anyWritable: locations.some(({ writable }) => writable),
    ask,
    archive: (some, format) => download.mutate({ some, format }),
    restore: restore
      ? (some) =>
          restore(
            chosenOf(some).paths,
            some.slice(0, 3).map((item) => rowOf(location.id, item)),
          )
      : undefined,
  };
  const commands = commandsFor(selection.items, means);

  const open = (item: Item): void => {
    const href = hrefTo(item, place);
    if (href) navigate(href);
    else ask({ ask: "details", location, path: item.path });
  };
  const hold = (kind: "copy" | "move") => (): void => {
    if (selection.items.length > 0) clipboard.current = { kind, chosen: chosenOf(selection.items) };
  };
  const paste = (): void => {
    const held = clipboard.current;
    if (!held || !canLand(held.kind, held.chosen, location.id, place.path)) return;
    if (held.kind === "move") clipboard.current = undefined;
    ask(transfer(held.kind, held.chosen, here));
  };
  useKeys({
    picker,
    commands,
    open,
    up: place.path === "" ? undefined : () => navigate(hrefOf("/files", { ...place, path: parentPath(place.path) })),
    clipboard: { copy: hold("copy"), cut: mayChange ? hold("move") : undefined, paste: mayChange ? paste : undefined },
  });

  const body = (): ReactNode => {
    if (hasStatus(error, 404)) {
      return (
        <Empty
          icon={IconFolderOff}
          title="This folder is not here"
          link={[hrefOf("/files", { from: location.id }), "Go to the top"]}
        >
          It was deleted, moved or renamed.
        </Empty>
      );
    }
    if (!items) return <Pending error={error} onRetry={listing.retry} />;
    if (items.length === 0 && listing.complete) {
      return (
        <Empty icon={IconFolderOpen} title="This folder is empty">
          {mayChange && "Drop files or folders here to upload them. "}
          {!arrangement.hidden && "Hidden files are not shown."}
        </Empty>
      );
    }
    return (
      <>
        <FolderEntries
          location={location}
          items={items}
          picker={picker}
          dragging={mayEdit ? dragging : undefined}
          arrangement={arrangement}
          onArrange={arrange}
          onOpen={open}
          onMenu={(at, some) => setMenu({ at, items: some, opener: document.activeElement })}
          onEnd={listing.loadMore}
        />
        {error && <Failure error={error} onRetry={listing.retry} />}
        {listing.loadingMore && <Loading label="Loading more…" />}
      </>
    );
  };
  const closeMenu = (): void => {
    if (menu?.opener instanceof HTMLElement) menu.opener.focus({ preventScroll: true });
    setMenu(undefined);
  };

  return (
    <>
      {download.error && <Notice tone="red">{download.error.message}</Notice>}
      <section className={`card ${classes.folder}`} aria-label="Contents" {...dragging.dropOn(location, place.path)}>
        <Toolbar
          listing={listing}
          selection={selection}
          commands={commands}
          arrangement={arrangement}
          onArrange={arrange}
        />
        {body()}
        {menu && (
          <PointMenu
            key={`${menu.at.x} ${menu.at.y}`}
            at={menu.at}
            commands={commandsFor(menu.items, means)}
            onClose={closeMenu}
          />
        )}
      </section>
      <OpenedFile location={location} siblings={items ?? []} />
    </>
  );
}
