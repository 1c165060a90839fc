import { Button, CloseButton, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { archiveUrl } from "../api/urls.ts";
import classes from "./selection-bar.module.css";

interface SelectionBarProps {
  summary: string;
  location: string;
  paths: string[];
  onClear: () => void;
  onRestore?: () => void;
}

// Proxies refuse a request line of more than 8 KB.
const longestUrl = 7000;
const mostPaths = longestUrl / "&path=x".length;

export function SelectionBar({ summary, location, paths, onClear, onRestore }: SelectionBarProps): ReactNode {
  const url = paths.length <= mostPaths ? archiveUrl(location, paths) : undefined;
  const fits = url !== undefined && url.length <= longestUrl;
  return (
    <section className={classes.bar} aria-label="Selection">
      <CloseButton aria-label="Clear selection" onClick={onClear} />
      <div className={classes.summary} role="status">
        {summary}
        {!fits && (
          <Text size="xs" c="dimmed">
            Too many for one download. Download their folder instead.
          </Text>
        )}
      </div>
      {fits && (
        <Button component="a" href={url} download variant="default" px="sm">
          Download
        </Button>
      )}
      {onRestore && (
        <Button aria-label="Restore selected" onClick={onRestore}>
          Restore
        </Button>
      )}
    </section>
  );
}
