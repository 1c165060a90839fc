import { ActionIcon, Button } from "@mantine/core";
import {
  IconChevronDown,
  IconCloudDownload,
  IconDots,
  IconDownload,
  IconFilePlus,
  IconFileUpload,
  IconFileZip,
  IconFolderPlus,
  IconFolderUp,
  IconInfoCircle,
  IconPlus,
  IconRefresh,
  IconSearch,
  IconShare2,
  IconUpload,
} from "@tabler/icons-react";
import { useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { LocationInfo } from "../../../contract/location.ts";
import { sharingRole } from "../../../contract/role.ts";
import { Breadcrumbs } from "../address/breadcrumbs.tsx";
import { usePlace } from "../address/place.ts";
import { filesKey, locationsQuery } from "../api/queries.ts";
import { apiUrl, withQuery } from "../api/urls.ts";
import { nameOf } from "../entries/entry-controls.tsx";
import { useReach } from "../shell/reach.tsx";
import { useRole } from "../shell/role.ts";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { pick } from "../upload/picked.ts";
import { UnfinishedUploads } from "../upload/unfinished.tsx";
import { ButtonMenu, CommandItems } from "./command-menu.tsx";
import type { Command } from "./commands.ts";
import { save } from "./download.ts";
import type { Dragging } from "./dragging.ts";
import { locationName } from "./location-list.tsx";
import type { Wish } from "./wish.ts";

interface FolderHeadingProps {
  location: LocationInfo;
  dropOn: Dragging["dropOn"];
  ask: (wish: Wish) => void;
}

/** The folder's name and way, and what can be done with the folder as a whole. */
export function FolderHeading({ location, dropOn, ask }: FolderHeadingProps): ReactNode {
  const cache = useQueryClient();
  const { path } = usePlace();
  const { covers } = useReach();
  const hasRole = useRole();
  const mayChange = hasRole("editor") && location.writable && covers(location, path);
  const share: Command = { label: "Share", icon: IconShare2, run: () => ask({ ask: "share", location, path }) };
  const title = path === "" ? locationName(location) : nameOf({ path });
  const upload = async (what: "files" | "folder", into = path): Promise<void> => {
    const picking = await pick(what);
    const to = { location: location.id, path: into };
    if (picking.files.length > 0) ask({ ask: "upload", to, picking: Promise.resolve(picking) });
  };
  const download = (format: string): void => save(apiUrl(["locations", location.id, "archive"], { path, format }));
  const refresh = (): Promise<unknown> =>
    Promise.all([cache.invalidateQueries({ queryKey: [filesKey] }), cache.invalidateQueries(locationsQuery)]);
  const creating: Command[] = [
    { label: "New folder", icon: IconFolderPlus, run: () => ask({ ask: "new", what: "folder", location, into: path }) },
    { label: "New text file", icon: IconFilePlus, run: () => ask({ ask: "new", what: "file", location, into: path }) },
  ];
  const uploading: Command[] = [
    { label: "Upload files", icon: IconFileUpload, run: () => upload("files") },
    { label: "Upload a folder", icon: IconFolderUp, run: () => upload("folder") },
    { label: "Import from Hugging Face", icon: IconCloudDownload, run: () => ask({ ask: "import", location, path }) },
  ];
  const others: Command[] = [
    { label: "Download as ZIP", icon: IconDownload, run: () => download("zip") },
    { label: "Download as tar", icon: IconFileZip, run: () => download("tar") },
    ...(hasRole(sharingRole) && covers(location, path) ? [share] : []),
    { label: "Details", icon: IconInfoCircle, run: () => ask({ ask: "details", location, path }) },
    { label: "Refresh", icon: IconRefresh, run: refresh },
  ];
  const chevron = <IconChevronDown size={15} />;
  return (
    <>
      <ScreenHeading
        name={`${title} · Files`}
        above={<Breadcrumbs top={locationName(location)} dropOn={(folder) => dropOn(location, folder)} />}
        title={title}
        below={
          location.role === "restored"
            ? "A restore point. Nothing in it can be changed."
            : !location.writable && "Read-only."
        }
      >
        {mayChange && (
          <>
            <ButtonMenu
              button={
                <Button variant="default" leftSection={<IconPlus size={17} />} rightSection={chevron}>
                  New
                </Button>
              }
            >
              <CommandItems commands={creating} />
            </ButtonMenu>
            <ButtonMenu
              button={
                <Button leftSection={<IconUpload size={17} />} rightSection={chevron}>
                  Upload
                </Button>
              }
            >
              <CommandItems commands={uploading} />
            </ButtonMenu>
          </>
        )}
        <ActionIcon
          component={Link}
          href={withQuery("/search", { from: location.id, path: path || null })}
          variant="default"
          size={36}
          title="Search this folder"
          aria-label="Search this folder"
        >
          <IconSearch size={18} />
        </ActionIcon>
        <ButtonMenu
          button={
            <ActionIcon variant="default" size={36} title="This folder" aria-label="This folder">
              <IconDots size={18} />
            </ActionIcon>
          }
        >
          <CommandItems commands={others} />
        </ButtonMenu>
      </ScreenHeading>
      {mayChange && <UnfinishedUploads location={location.id} onPick={upload} />}
    </>
  );
}
