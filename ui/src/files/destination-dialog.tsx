import { NativeSelect, Text, TextInput } from "@mantine/core";
import { IconCornerLeftUp, IconFolderFilled } from "@tabler/icons-react";
import { type ReactNode, useRef, useState } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { nameOf } from "../entries/entry-controls.tsx";
import { useReach } from "../shell/reach.tsx";
import { Failure, Loading } from "../states/states.tsx";
import { subjectOf } from "../words/phrases.ts";
import { canLand } from "./dragging.ts";
import classes from "./files.module.css";
import { useArrangement, useListing } from "./listing.ts";
import { locationName } from "./location-list.tsx";
import { faultOf } from "./name-dialogs.tsx";
import { type Chosen, type Spot, transfer, type Wish } from "./wish.ts";

interface DestinationDialogProps {
  kind: "copy" | "move";
  chosen: Chosen;
  locations: LocationInfo[];
  onChoose: (wish: Wish) => void;
  onClose: () => void;
}

const shownAtFirst = 500;

export function DestinationDialog({ kind, chosen, locations, onChoose, onClose }: DestinationDialogProps): ReactNode {
  const writable = locations.filter((location) => location.writable);
  const [spot, setSpot] = useState<Spot>(() => {
    const original = locations.find(({ id }) => id === chosen.location)?.original;
    const near = writable.find(({ id }) => id === chosen.location || id === original) ?? writable[0];
    return { location: near?.id ?? "", path: near?.id === chosen.location ? parentPath(chosen.paths[0] ?? "") : "" };
  });
  const [fresh, setFresh] = useState("");
  const to = { ...spot, path: joinPath(spot.path, fresh) };
  const verb = kind === "copy" ? "Copy" : "Move";
  const top = writable.find(({ id }) => id === spot.location);
  const { covers } = useReach();
  const isTheirs = top !== undefined && covers(top, to.path);
  return (
    <Dialog
      title={`${verb} ${subjectOf(chosen.paths)}`}
      verb={`${verb} here`}
      ready={isTheirs && !faultOf(fresh) && canLand(kind, chosen, to.location, to.path)}
      onSubmit={() => onChoose(transfer(kind, chosen, to))}
      onClose={onClose}
    >
      {writable.length > 1 && (
        <NativeSelect
          label="Location"
          value={spot.location}
          data={writable.map((location) => ({ value: location.id, label: locationName(location) }))}
          onChange={(event) => setSpot({ location: event.currentTarget.value, path: "" })}
        />
      )}
      <Text size="sm" role="status" style={{ overflowWrap: "anywhere" }}>
        Into <strong>{joinPath(top ? locationName(top) : "", displayName(to.path))}</strong>
        {!isTheirs && ", which you may not change. Open one of your folders."}
      </Text>
      <Folders spot={spot} chosen={chosen} onEnter={(path) => setSpot({ ...spot, path })} />
      <TextInput
        label="In a new folder"
        placeholder="Optional"
        autoComplete="off"
        value={fresh}
        error={faultOf(fresh)}
        onChange={(event) => setFresh(event.currentTarget.value)}
      />
    </Dialog>
  );
}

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
