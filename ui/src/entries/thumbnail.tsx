import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, type RefObject, useRef } from "react";
import { thumbnailPixels } from "../../../contract/thumbnail.ts";
import { BlobImage } from "../preview/blob-image.tsx";
import { Clip } from "../preview/clip.tsx";
import { isOnScreen, useIsNear } from "../preview/nearness.ts";
import { thumbnailOf } from "../preview/queries.ts";
import classes from "./entry-table.module.css";
import { isVideo, kindOf } from "./kind.ts";
import type { Row } from "./row.ts";

interface StillProps {
  row: Row;
  pixels: number;
  frame: RefObject<HTMLElement | null>;
}

/** Removing this aborts its request. A changed file keeps its old picture until the new one has come. */
function Still({ row, pixels, frame }: StillProps): ReactNode {
  const query = thumbnailOf(row, pixels, () => isOnScreen(frame.current));
  const picture = useQuery({ ...query, placeholderData: keepPreviousData }).data?.picture;
  return picture && <BlobImage blob={picture} alt="" draggable={false} />;
}

/** An icon, which the picture replaces once it has come. Without `size` it is a tile's, as wide as its parent. */
export function Thumbnail({ row, size }: { row: Row; size?: number }): ReactNode {
  const frame = useRef<HTMLSpanElement>(null);
  const wanted = useIsNear(frame) && row.picture !== null && (row.type === "file" || row.type === "folder");
  const { icon: Glyph, tone } = kindOf(row.path, row.type);
  const pixels = size && size <= thumbnailPixels.row / 2 ? thumbnailPixels.row : thumbnailPixels.tile;
  return (
    <span ref={frame} className={classes.thumbnail} data-tone={tone} style={{ width: size ?? "100%" }}>
      <Glyph size={size ? size * 0.48 : 48} stroke={1.5} aria-hidden />
      {wanted && <Still key={`${row.location}/${row.path}`} row={row} pixels={pixels} frame={frame} />}
      {wanted && !size && isVideo(row.path, row.type) && <Clip video={row} frame={frame} />}
    </span>
  );
}
