import { Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { thumbnailPixels } from "../../../contract/thumbnail.ts";
import { counted } from "../../../contract/units.ts";
import type { Row } from "../entries/row.ts";
import { thumbnailOf, whyNoPicture } from "../preview/queries.ts";

/** What drawing the file's thumbnail found out: its number of pages, or why it is only an icon. */
export function PreviewNote({ row }: { row: Row }): ReactNode {
  const { data } = useQuery(thumbnailOf(row, thumbnailPixels.row, () => true));
  const note = data?.picture ? data.pages && counted(data.pages, "page") : data?.reason && whyNoPicture(data.reason);
  if (!note) return null;
  return (
    <Text size="sm" c="dimmed" mt="sm" style={{ overflowWrap: "anywhere" }}>
      {note}
    </Text>
  );
}
