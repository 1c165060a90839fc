import { z } from "zod";
import { QueryPath, wholeNumber } from "./query.ts";

const Colour = z
  .string()
  .regex(/^#?[0-9a-fA-F]{6}([0-9a-fA-F]{2})?$/, "expected a colour as RRGGBB or RRGGBBAA")
  .overwrite((colour) => `#${colour.replace("#", "").toLowerCase().padEnd(8, "f")}`);

export const PreviewOptions = z.object({
  width: wholeNumber(1, 5000).default(300),
  height: wholeNumber(1, 5000).default(200),
  format: z.enum(["png", "jpg", "gif", "webp"]).default("png"),
  resize_strategy: z
    .enum(["pad", "fit", "fillcrop", "stretch"])
    .default("pad")
    .describe("pad: all of it, on the background. fit: all of it, in its own shape. fillcrop: its middle."),
  background: Colour.default("#ffffffff").describe("For padding, and behind what is transparent in a jpg."),
});
export type PreviewOptions = z.output<typeof PreviewOptions>;

export const PreviewQuery = z.object({ path: QueryPath, ...PreviewOptions.shape });
