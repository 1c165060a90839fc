/** Previews that are submitted and followed, and what the settings page says about previews. */
import { z } from "zod";
import { PathInput } from "./path.ts";
import { Category, PreviewOptions, StrategyName } from "./preview.ts";

export const PreviewRequest = z.strictObject({ path: PathInput, ...PreviewOptions.shape });

export const PreviewTask = z.object({
  id: z.string(),
  state: z.enum(["queued", "running", "completed", "errored"]),
  location: z.string(),
  path: z.string(),
  url: z.string().describe("Where to get the picture. Once the task has completed, that answers from the cache."),
  category: Category.nullable(),
  strategy: StrategyName.nullable().describe("The one that worked."),
  pages: z.number().nullable(),
  reason: z.string().nullable().describe("Why it is only an icon, or why the task errored."),
});
export type PreviewTask = z.infer<typeof PreviewTask>;

export const PreviewTaskParams = z.object({ id: z.string().describe("From `POST previews`.") });

export const PreviewTool = z.object({ name: z.string(), installed: z.boolean(), neededFor: z.string() });
export type PreviewTool = z.infer<typeof PreviewTool>;

export const PreviewStatus = z.object({
  tools: z.array(PreviewTool),
  cache: z.object({ bytes: z.number(), maxBytes: z.number() }),
  underWay: z.number().describe("How many previews are waiting or being drawn."),
});
export type PreviewStatus = z.infer<typeof PreviewStatus>;
