import { ActionIcon, Checkbox } from "@mantine/core";
import { IconDownload } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { baseName, displayName } from "../../../contract/names.ts";
import { archiveUrl, contentUrl } from "../api/urls.ts";
import classes from "./entry-table.module.css";
import type { Row } from "./row.ts";
import type { Selection } from "./selection.ts";

export function nameOf({ path }: { path: string }): string {
  return displayName(baseName(path));
}

export function Name({ row }: { row: Row }): ReactNode {
  const shared = { className: classes.name, title: displayName(row.path), children: nameOf(row) };
  return row.href ? <Link href={row.href} {...shared} /> : <span {...shared} />;
}

export function Tick<Item extends { path: string }>(props: { item: Item; selection: Selection<Item> }): ReactNode {
  const { item, selection } = props;
  if (!selection.offers(item)) return null;
  return (
    <Checkbox
      className={classes.checkbox}
      aria-label={`Select ${nameOf(item)}`}
      checked={selection.has(item)}
      onChange={() => selection.toggle(item)}
    />
  );
}

export function DownloadButton({ row }: { row: Row }): ReactNode {
  if (row.type !== "file" && row.type !== "folder") return null;
  return (
    <ActionIcon
      component="a"
      href={row.type === "file" ? contentUrl(row.location, row.path) : archiveUrl(row.location, [row.path])}
      download
      variant="subtle"
      color="gray"
      c="dimmed"
      size={30}
      title="Download"
      aria-label={`Download ${nameOf(row)}`}
    >
      <IconDownload size={18} />
    </ActionIcon>
  );
}
