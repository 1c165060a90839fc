import { NativeSelect, Text, TextInput } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { useReach } from "../shell/reach.tsx";
import { subjectOf } from "../words/phrases.ts";
import { canLand } from "./dragging.ts";
import { Folders } from "./folders.tsx";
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
