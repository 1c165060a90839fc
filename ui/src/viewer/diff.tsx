import { lazy, type ReactNode, useState } from "react";
import { baseName, displayName } from "../../../contract/names.ts";
import { Lazily } from "../states/lazily.tsx";
import type { FileAddress } from "./content.ts";
import { formByName } from "./form.ts";
import { Frame } from "./frame.tsx";
import { Picture, type Size } from "./picture.tsx";
import { SideHeading } from "./side-heading.tsx";
import classes from "./viewer.module.css";

const TextDiff = lazy(async () => ({ default: (await import("./text/text-diff.tsx")).TextDiff }));

/** Two versions of a file, side by side. The earlier one goes on the left. */
export function Diff({
  left,
  right,
  onClose,
}: {
  left: FileAddress;
  right: FileAddress;
  onClose: () => void;
}): ReactNode {
  return (
    <Frame title={displayName(baseName(right.path))} detail="Two versions, side by side" onClose={onClose}>
      <Lazily key={JSON.stringify([left, right])}>
        {formByName(right.path) === "picture" ? (
          <div className={`${classes.sides} ${classes.pictures}`}>
            <PictureSide file={left} />
            <PictureSide file={right} />
          </div>
        ) : (
          <TextDiff left={left} right={right} />
        )}
      </Lazily>
    </Frame>
  );
}

function PictureSide({ file }: { file: FileAddress }): ReactNode {
  const [size, setSize] = useState<Size & { converted: boolean }>();
  return (
    <div className={classes.pictureSide}>
      <SideHeading file={file} facts={size && !size.converted ? [`${size.width} × ${size.height}`] : []} />
      <div className={classes.fitted}>
        <Picture file={file} onSize={setSize} />
      </div>
    </div>
  );
}
