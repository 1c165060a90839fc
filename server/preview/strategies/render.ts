/** The top of an HTML page, as a desktop browser shows it. */
import type { PreviewOptions } from "../../../contract/preview.ts";
import { readWhole, requireAtMost } from "../source.ts";
import { type Strategy, Undrawable } from "../strategy.ts";
import { requireTool } from "../tools.ts";
import { type Shot, screenshot } from "../webpage/chromium.ts";

const maxBytes = 10e6;
const windowWidth = 1200;

/** In the shape that is asked for, within reason, so that the page fills the preview. */
function windowFor({ width, height }: PreviewOptions): Shot["window"] {
  const shape = Math.min(Math.max(height / width, 0.5), 1.5);
  return {
    width: windowWidth,
    height: Math.round(windowWidth * shape),
    deviceScaleFactor: width > windowWidth ? 2 : 1,
  };
}

export const render: Strategy = async ({ source, kind, options, signal, inLane, paint }) => {
  if (kind.category !== "webpage") throw new Undrawable("it is not a web page");
  requireTool("chromium");
  requireAtMost(source, maxBytes);
  const picture = await inLane("office", async () =>
    screenshot({ html: await readWhole(source, maxBytes, signal), window: windowFor(options), signal }),
  );
  return paint("finish", { picture, options, isPage: true });
};
