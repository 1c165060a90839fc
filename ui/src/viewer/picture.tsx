import { type CSSProperties, type ReactNode, useState } from "react";
import { baseName, displayName } from "../../../contract/names.ts";
import { apiUrl } from "../api/urls.ts";
import { Loading } from "../states/states.tsx";
import { type FileAddress, inlineUrl } from "./content.ts";
import { NoView } from "./no-view.tsx";
import classes from "./viewer.module.css";

export interface Size {
  width: number;
  height: number;
}

interface PictureProps {
  file: FileAddress;
  style?: CSSProperties;
  /** `converted`: the size is that of the server's copy, not of the file. */
  onSize?: (size: Size & { converted: boolean }) => void;
}

function convertedUrl({ location, path }: FileAddress): string {
  const options = { width: 2560, height: 2560, format: "webp", resize_strategy: "fit" };
  return apiUrl(["locations", location, "preview"], { path, ...options });
}

/** The file itself, or the server's picture of it if the browser can't read it. An SVG in an img runs no script. */
export function Picture({ file, style, onSize }: PictureProps): ReactNode {
  const [failures, setFailures] = useState(/\.tiff?$/i.test(file.path) ? 1 : 0);
  const [loaded, setLoaded] = useState(false);
  if (failures > 1) {
    return (
      <NoView file={file} title="This picture can’t be shown">
        It may be damaged or gone, or in a format that neither Salvor nor this browser reads.
      </NoView>
    );
  }
  return (
    <>
      {!loaded && <Loading />}
      <img
        className={classes.picture}
        style={style}
        hidden={!loaded}
        draggable={false}
        alt={displayName(baseName(file.path))}
        src={failures === 0 ? inlineUrl(file) : convertedUrl(file)}
        onError={() => setFailures(failures + 1)}
        onLoad={({ currentTarget: { naturalWidth, naturalHeight } }) => {
          setLoaded(true);
          onSize?.({ width: naturalWidth || 300, height: naturalHeight || 150, converted: failures > 0 });
        }}
      />
    </>
  );
}
