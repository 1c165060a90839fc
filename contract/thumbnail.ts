/** The parameters of the UI's thumbnails. The server draws the same ones ahead for an upload. */
export const thumbnailPixels = { row: 128, tile: 384 } as const;

export function thumbnailQuery(pixels: number): Record<string, string> {
  return { width: String(pixels), height: String(pixels), format: "webp", resize_strategy: "fillcrop" };
}
