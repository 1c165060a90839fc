import { type ComponentProps, type ReactNode, useLayoutEffect, useRef } from "react";

/** A picture that was fetched, for the sake of its headers. Its address lives as long as it is shown. */
export function BlobImage({ blob, alt, ...rest }: ComponentProps<"img"> & { blob: Blob }): ReactNode {
  const image = useRef<HTMLImageElement>(null);
  useLayoutEffect(() => {
    const url = URL.createObjectURL(blob);
    image.current?.setAttribute("src", url);
    return () => URL.revokeObjectURL(url);
  }, [blob]);
  return <img ref={image} alt={alt} {...rest} />;
}
