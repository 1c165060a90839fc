import { type ReactNode, useState } from "react";
import { previewUrl } from "../api/urls.ts";
import classes from "./entry-table.module.css";
import { kindOf } from "./kind.ts";
import type { Row } from "./row.ts";

/** An icon, which the picture covers once it has come. Without `size` it is as wide as its parent. */
export function Thumbnail({ row, size }: { row: Row; size?: number }): ReactNode {
  const [failed, setFailed] = useState<string>();
  const { icon: Glyph, tone } = kindOf(row.path, row.type);
  const url = row.picture === null ? undefined : previewUrl(row.location, row.picture, size && size <= 64 ? 128 : 384);
  return (
    <span className={classes.thumbnail} data-tone={tone} style={{ width: size ?? "100%" }}>
      <Glyph size={size ? size * 0.48 : 48} stroke={1.5} aria-hidden />
      {url && url !== failed && <img key={url} src={url} alt="" loading="lazy" onError={() => setFailed(url)} />}
    </span>
  );
}
