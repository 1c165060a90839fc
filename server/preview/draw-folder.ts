/** The strategies `cover` and `mosaic`, which are made of the previews of files. */
import { PreviewOptions, type StrategyName } from "../../contract/preview.ts";
import type { Chain } from "./chain.ts";
import type { Faces } from "./folder.ts";
import type { Outcome } from "./outcomes.ts";
import type { Paint } from "./painter/tasks.ts";
import { Undrawable } from "./strategy.ts";

export type Tile = (path: string, options: PreviewOptions) => Promise<Outcome | undefined>;

/** A waveform or an icon would say nothing about a folder. */
const strategy: StrategyName[] = ["image", "artwork", "frame"];
const maxTilePixels = 1024;

export function drawFolder({ cover, tiles }: Faces, tile: Tile, paint: Paint, options: PreviewOptions): Chain["draw"] {
  const none = (): Undrawable => new Undrawable("no picture was found in it");
  return async (name) => {
    if (name === "cover") {
      const drawn = cover === undefined ? undefined : await tile(cover, { ...options, strategy });
      if (!drawn?.strategy) throw none();
      return { bytes: drawn.bytes, type: drawn.type };
    }
    if (name !== "mosaic") return undefined;
    const side = Math.min(Math.max(options.width, options.height), maxTilePixels);
    const square = PreviewOptions.parse({
      strategy,
      width: side,
      height: side,
      format: "jpg",
      resize_strategy: "fillcrop",
    });
    const drawn = await Promise.all(tiles.map((path) => tile(path, square)));
    const pictures = drawn.flatMap((one) => (one?.strategy ? [one.bytes] : []));
    if (pictures.length === 0) throw none();
    return paint("mosaic", { pictures, options });
  };
}
