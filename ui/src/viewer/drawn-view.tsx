import { type ReactNode, useState } from "react";
import { baseName, displayName } from "../../../contract/names.ts";
import type { StrategyName } from "../../../contract/preview.ts";
import { BlobImage } from "../preview/blob-image.tsx";
import { usePages } from "../preview/pages.ts";
import { type Subject, whyNoPicture } from "../preview/queries.ts";
import { Failure, Loading } from "../states/states.tsx";
import { NoView } from "./no-view.tsx";
import { Pager } from "./pager.tsx";
import type { Size } from "./picture.tsx";
import { Stage } from "./stage.tsx";
import classes from "./viewer.module.css";

interface DrawnViewProps {
  file: Subject;
  /** Left out, the file's content decides. */
  strategy?: StrategyName;
  /** What the picture is, if it is not a numbered page. */
  caption: string;
  /** The title, and a button beside Download, for when there is no picture. */
  refusal: string;
  other?: ReactNode;
}

/** A file that the browser can't show, or must not run, as the server's pictures of it. */
export function DrawnView({ file, strategy, caption, refusal, other }: DrawnViewProps): ReactNode {
  const { page, pages, turnTo, drawn } = usePages(file, strategy);
  const [size, setSize] = useState<Size>();
  const { data, error, refetch } = drawn;
  const name = displayName(baseName(file.path));

  const instead = data ? (
    <NoView file={file} title={pages ? "This page can’t be shown" : refusal} other={other}>
      {data.reason && `${whyNoPicture(data.reason)} `}Download it, and open it with a program on your computer.
    </NoView>
  ) : error ? (
    <Failure error={error} onRetry={refetch} />
  ) : (
    <Loading label={strategy ? "Drawing the page…" : undefined} />
  );
  if (!pages && !data?.picture) return instead;
  return (
    <Stage size={size} facts={pages ? <Pager page={page} pages={pages} onChange={turnTo} /> : caption}>
      {(style) =>
        data?.picture ? (
          <BlobImage
            blob={data.picture}
            className={classes.sheet}
            style={style}
            draggable={false}
            alt={pages ? `Page ${page} of ${name}` : name}
            onLoad={({ currentTarget }) =>
              setSize({ width: currentTarget.naturalWidth, height: currentTarget.naturalHeight })
            }
          />
        ) : (
          instead
        )
      }
    </Stage>
  );
}
