import type { PreviewOptions } from "../../../contract/preview.ts";

export interface Size {
  width: number;
  height: number;
}

/** By how much a picture must be scaled to have every pixel that the preview shows. */
export function scaleFor({ width, height }: Size, options: PreviewOptions): number {
  const showsAll = options.resize_strategy === "pad" || options.resize_strategy === "fit";
  return (showsAll ? Math.min : Math.max)(options.width / width, options.height / height);
}

/** The size at which to draw something that has no pixels of its own, such as a page. */
export function sizeFor(shape: Size, options: PreviewOptions): Size {
  const [maxPixels, maxSide] = [25_000_000, 30_000];
  const most = Math.min(
    Math.sqrt(maxPixels / (shape.width * shape.height)),
    maxSide / Math.max(shape.width, shape.height),
  );
  const scale = Math.min(scaleFor(shape, options), most);
  return { width: Math.max(1, Math.round(shape.width * scale)), height: Math.max(1, Math.round(shape.height * scale)) };
}
