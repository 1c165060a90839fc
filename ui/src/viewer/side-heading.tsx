import { ActionIcon } from "@mantine/core";
import { IconDownload } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { restorePointName } from "../address/source.ts";
import { locationsQuery } from "../api/queries.ts";
import { contentUrl } from "../api/urls.ts";
import type { FileAddress } from "./content.ts";
import classes from "./viewer.module.css";

function titleOf(location: LocationInfo): string {
  if (location.role === "restored") return `Restore point: ${restorePointName(location)}`;
  return `Now in ${displayName(location.name)}`;
}

/** Says which version of the file one side of a diff is. */
export function SideHeading(props: { file: FileAddress; facts: string[]; children?: ReactNode }): ReactNode {
  const { file, facts, children } = props;
  const location = useQuery(locationsQuery).data?.locations.find(({ id }) => id === file.location);
  const title = location ? titleOf(location) : file.location;
  return (
    <div className={classes.tools}>
      <div className={classes.facts}>
        <strong>{title}</strong>
        <div>{facts.join(" · ")}</div>
      </div>
      {children}
      <ActionIcon
        component="a"
        href={contentUrl(file.location, file.path)}
        download
        variant="default"
        size={30}
        aria-label={`Download (${title})`}
      >
        <IconDownload size={17} />
      </ActionIcon>
    </div>
  );
}
