import { Stack } from "@mantine/core";
import { IconMapQuestion } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useRef } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { usePlace } from "../address/place.ts";
import { locationsQuery } from "../api/queries.ts";
import { useAsking } from "../dialogs/asking.ts";
import { LocationNotices, useConditions } from "../shell/location-notices.tsx";
import { NoLocations } from "../shell/no-locations.tsx";
import { Landing } from "../shell/reach.tsx";
import { useRole } from "../shell/role.ts";
import { Empty } from "../states/states.tsx";
import { useDragging } from "./dragging.ts";
import classes from "./files.module.css";
import { type Clipboard, Folder } from "./folder.tsx";
import { FolderHeading } from "./folder-heading.tsx";
import { LocationList } from "./location-list.tsx";
import type { Wish } from "./wish.ts";
import { WishDialog } from "./wish-dialog.tsx";

export function FilesScreen({ locations }: { locations: LocationInfo[] }): ReactNode {
  const { from, path } = usePlace();
  // S3 clients create and delete buckets, and no event tells of it.
  useQuery({ ...locationsQuery, refetchInterval: 15_000, refetchOnWindowFocus: "always" });
  const mayEdit = useRole()("editor");
  const { subject: asked, open, close } = useAsking<{ wish: Wish; key: number }>();
  const count = useRef(0);
  const ask = (wish: Wish): void => open({ wish, key: count.current++ });
  const dragging = useDragging(mayEdit, ask);
  const clipboard: Clipboard = useRef(undefined);
  const first = locations.find(({ role }) => role !== "restored") ?? locations[0];
  const location = from === undefined ? first : locations.find(({ id }) => id === from);
  const conditions = useConditions([location?.role === "bucket" ? undefined : location]);

  if (!first) return <NoLocations />;
  return (
    <div className={classes.screen}>
      <LocationList locations={locations} current={location?.id} dropOn={dragging.dropOn} />
      {location ? (
        <Landing location={location}>
          <Stack gap="md">
            <FolderHeading location={location} dropOn={dragging.dropOn} ask={ask} />
            <LocationNotices conditions={conditions} />
            <Folder key={`${location.id}/${path}`} {...{ location, locations, dragging, clipboard, ask }} />
          </Stack>
        </Landing>
      ) : (
        <Empty icon={IconMapQuestion} order={1} title="That location is not here">
          It may have been removed since this link was made.
        </Empty>
      )}
      {asked && <WishDialog key={asked.key} wish={asked.wish} locations={locations} ask={ask} onClose={close} />}
    </div>
  );
}
