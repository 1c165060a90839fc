import type { Locator } from "playwright-core";
import { expect } from "vitest";
import { patience } from "./browser.ts";

/** Which of red, green and blue are strong in the middle of a picture: "r" is red, "rg" yellow and "rgb" white. */
function channelsOf(image: Locator) {
  return image.evaluate((shown: HTMLImageElement) => {
    if (!shown.complete || shown.naturalWidth === 0) return "not loaded";
    const canvas = new OffscreenCanvas(1, 1).getContext("2d");
    canvas.drawImage(shown, -Math.floor(shown.naturalWidth / 2), -Math.floor(shown.naturalHeight / 2));
    const { data } = canvas.getImageData(0, 0, 1, 1);
    return [..."rgb"].filter((_, index) => data[index] > 128).join("");
  });
}

export const hasColour = (image: Locator, channels: string) =>
  expect.poll(() => channelsOf(image), { ...patience, message: String(image) }).toBe(channels);

export const sizeOf = (image: Locator) =>
  image.evaluate(async (shown: HTMLImageElement) => {
    await shown.decode();
    return [shown.naturalWidth, shown.naturalHeight];
  });
