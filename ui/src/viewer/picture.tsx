import { useQuery } from "@tanstack/react-query";
import { type ComponentProps, type CSSProperties, type ReactNode, useState } from "react";
import { baseName, displayName } from "../../../contract/names.ts";
import { needsConverting } from "../entries/kind.ts";
import { BlobImage } from "../preview/blob-image.tsx";
import { largePreviewOf, whyNoPicture } from "../preview/queries.ts";
import { Failure, Loading } from "../states/states.tsx";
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

/** The file itself, or the server's picture of it if the browser can't read it. An SVG in an img runs no script. */
export function Picture({ file, style, onSize }: PictureProps): ReactNode {
  const [converted, setConverted] = useState(needsConverting(file.path));
  const [loaded, setLoaded] = useState(false);
  const { data, error, refetch } = useQuery({ ...largePreviewOf(file, { strategy: "image" }), enabled: converted });
  if (error && !data) return <Failure error={error} onRetry={refetch} />;
  if (data && !data.picture) {
    return (
      <NoView file={file} title="This picture can’t be shown">
        {whyNoPicture(data.reason ?? "it is damaged, or in a format that Salvor does not read")}
      </NoView>
    );
  }
  const alt = displayName(baseName(file.path));
  const look: ComponentProps<"img"> = {
    className: classes.picture,
    style,
    hidden: !loaded,
    draggable: false,
    onLoad({ currentTarget: { naturalWidth, naturalHeight } }) {
      setLoaded(true);
      onSize?.({ width: naturalWidth || 300, height: naturalHeight || 150, converted });
    },
  };
  return (
    <>
      {!loaded && <Loading />}
      {converted ? (
        data?.picture && <BlobImage {...look} alt={alt} blob={data.picture} />
      ) : (
        <img {...look} alt={alt} src={inlineUrl(file)} onError={() => setConverted(true)} />
      )}
    </>
  );
}
