import { Box, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { displayName } from "../../../contract/names.ts";
import { formatCount } from "../words/phrases.ts";

const mostShown = 100;

/** The first few of `total` paths, each with what there is to say about it. */
export function PathList({ items, total }: { items: { path: string; message?: string }[]; total: number }): ReactNode {
  const shown = items.slice(0, mostShown);
  return (
    <Box component="ul" my={6} pl="lg" fz="sm" style={{ overflowWrap: "anywhere" }}>
      {shown.map(({ path, message }) => (
        <li key={`${path}\0${message}`}>
          {displayName(path)}
          {message && (
            <Text span inherit c="dimmed">
              {path && ": "}
              {message}
            </Text>
          )}
        </li>
      ))}
      {total > shown.length && <li>and {formatCount(total - shown.length)} more</li>}
    </Box>
  );
}
