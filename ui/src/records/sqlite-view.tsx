import { Button } from "@mantine/core";
import { IconDatabase } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { LocationInfo } from "../../../contract/location.ts";
import { locationsQuery } from "../api/queries.ts";
import { Empty } from "../states/states.tsx";
import { NoView } from "../viewer/no-view.tsx";
import { recordsHref } from "./address.ts";

const header = "SQLite format 3\0";

export function isSqlite(start: Uint8Array): boolean {
  return String.fromCharCode(...start.subarray(0, header.length)) === header;
}

/** What the viewer shows for a SQLite file. Records opens backups, so a live file leads to its backup. */
export function SqliteView({ location, path }: { location: LocationInfo; path: string }): ReactNode {
  const locations = useQuery(locationsQuery).data?.locations;
  const point = location.role === "restored" ? location : locations?.find(({ original }) => original === location.id);
  const title = "This is a SQLite database";
  if (!point) return <NoView file={{ location: location.id, path }} title={title} />;
  const action = (
    <Button component={Link} href={recordsHref({ source: point.id, path })} mt="sm">
      Open in Records
    </Button>
  );
  return (
    <Empty icon={IconDatabase} tone="green" title={title} order={3} action={action}>
      Records shows the tables {point === location ? "in it" : "in its backup"}, and brings deleted rows back.
    </Empty>
  );
}
