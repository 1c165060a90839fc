import { z } from "zod";
import { QueryPath, wholeNumber } from "./query.ts";
import { parseBytes } from "./units.ts";

export const Category = z.enum(["image", "video", "audio", "document", "webpage", "archive", "unknown", "folder"]);
export type Category = z.infer<typeof Category>;

export const StrategyName = z.enum([
  "image",
  "artwork",
  "frame",
  "clip",
  "waveform",
  "page",
  "render",
  "cover",
  "mosaic",
  "icon",
]);
export type StrategyName = z.infer<typeof StrategyName>;

export const defaultOrders: Record<Category, StrategyName[]> = {
  image: ["image", "icon"],
  video: ["artwork", "frame", "icon"],
  audio: ["artwork", "waveform", "icon"],
  document: ["page", "icon"],
  webpage: ["render", "icon"],
  archive: ["icon"],
  unknown: ["icon"],
  folder: ["cover", "mosaic", "icon"],
};

const Colour = z
  .string()
  .regex(/^#?([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})$/i, "expected a colour as RRGGBB or RRGGBBAA")
  .overwrite((colour) => {
    const digits = colour.replace("#", "").toLowerCase();
    return `#${(digits.length < 6 ? digits.replace(/./g, "$&$&") : digits).padEnd(8, "f")}`;
  });

/** A query gives every value as text, and a JSON body gives a switch or a list as itself. */
const asText = (value: unknown): unknown =>
  typeof value === "boolean" || Array.isArray(value) ? String(value) : value;

const Switch = z.preprocess(
  asText,
  z.stringbool({ truthy: ["true", "1"], falsy: ["false", "0"], error: "expected true or false" }),
);

function seconds(least: number, most: number): z.ZodType<number> {
  const rule = `expected seconds from ${least} to ${most}`;
  const number = z.number(rule).min(least, rule).max(most, rule);
  return z.preprocess(
    (value) => (typeof value === "string" && /^\d*\.?\d+$/.test(value) ? Number(value) : value),
    number,
  );
}

const strategyRule = `expected some of ${StrategyName.options.join(", ")}, separated by commas`;

export const PreviewOptions = z.object({
  strategy: z
    .preprocess(asText, z.string(strategyRule))
    .refine((list) => list.split(",").every((name) => StrategyName.safeParse(name.trim()).success), strategyRule)
    .transform((list) => [...new Set(list.split(",").map((name) => StrategyName.parse(name.trim())))])
    .optional()
    .describe("The strategies to try, in order, separated by commas. Left out: those of the category."),
  format: z.enum(["png", "jpg", "gif", "webp"]).default("png"),
  width: wholeNumber(1, 5000).default(300),
  height: wholeNumber(1, 5000).default(200),
  resize_strategy: z
    .enum(["pad", "fit", "fillcrop", "stretch"])
    .default("pad")
    .describe(
      "pad: all of it, on the background. fit: all of it, in its own shape. fillcrop: its middle, or the top left of a page.",
    ),
  background: Colour.default("#ffffffff").describe("For padding, and behind what is transparent in a jpg."),
  page: wholeNumber(1, 100_000).default(1).describe("Of a document."),
  waveform_width: wholeNumber(1, 5000).default(300).describe("The waveform is drawn at this size, and then resized."),
  waveform_height: wholeNumber(1, 5000).default(100),
  waveform_center_color: Colour.default("#000000ff").describe("On the middle line."),
  waveform_outer_color: Colour.default("#000000ff").describe("At full volume."),
  icon_style: z.enum(["with-text", "square"]).default("with-text").describe("square: the symbol alone."),
  icon_text_color: Colour.default("#a2a2a2ff"),
  icon_text_font: z
    .string()
    .regex(/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u, "expected the name of a font family, such as DejaVu Serif")
    .optional()
    .describe("A font family of the server's. Left out, or not installed: Salvor's own."),
  icon_text_content: z.enum(["extension", "none"]).default("extension"),
  optimize: Switch.default(true).describe("false: as little compression as the format allows."),
  optimize_priority: z.enum(["conversion-speed", "compression-ratio"]).default("conversion-speed"),
  optimize_progressive: Switch.default(false).describe("A progressive jpg, or an interlaced png or gif."),
  clip_format: z.enum(["webp", "apng", "avif", "gif"]).default("webp").describe("Takes the place of `format`."),
  clip_offset: seconds(0, 86_400).default(1).describe("Seconds into the video."),
  clip_duration: seconds(0.1, 60).default(5).describe("In seconds."),
  clip_framerate: wholeNumber(1, 60).default(5),
  clip_loop: Switch.default(true),
});
export type PreviewOptions = z.output<typeof PreviewOptions>;

export const PreviewQuery = z.object({
  path: QueryPath,
  ...PreviewOptions.shape,
  priority: z.enum(["high", "low"]).default("high").describe("low: it is not on screen yet, and lets others go first."),
});

export const PreviewsConfig = z.strictObject({
  strategies: z.partialRecord(Category, z.array(StrategyName).min(1)).default({}),
  cache: z.string().min(1, "expected the path of a folder").optional(),
  cacheSize: z
    .union([z.number(), z.string()])
    .refine((size) => parseBytes(String(size)) !== undefined, "expected a size, such as 500MB")
    .default("256MB"),
  concurrency: z.int().min(1).max(16).optional(),
});
export type PreviewsConfig = z.output<typeof PreviewsConfig>;

export const previewTypes = {
  png: "image/png",
  jpg: "image/jpeg",
  gif: "image/gif",
  webp: "image/webp",
  apng: "image/apng",
  avif: "image/avif",
} as const;
