import { type ReactNode, useState } from "react";
import { baseName, displayName } from "../../../contract/names.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { type FileAddress, inlineUrl } from "./content.ts";
import { NoView } from "./no-view.tsx";
import classes from "./viewer.module.css";

/** The browser's own player, which seeks by asking for ranges. */
export function Player({ file, form: Media }: { file: FileAddress; form: "audio" | "video" }): ReactNode {
  const [failed, setFailed] = useState(false);
  if (failed) {
    return (
      <NoView file={file} title="This can’t be played here" onRetry={() => setFailed(false)}>
        It may be damaged, gone or in a format that this browser does not play, or the connection was lost.
      </NoView>
    );
  }
  return (
    <div className={classes.player}>
      {Media === "audio" && <Thumbnail row={{ ...file, type: "file" }} size={192} />}
      <Media
        controls
        preload="metadata"
        aria-label={displayName(baseName(file.path))}
        src={inlineUrl(file)}
        onError={() => setFailed(true)}
      />
    </div>
  );
}
