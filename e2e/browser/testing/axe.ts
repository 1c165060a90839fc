import axe from "axe-core";
import type { Page } from "playwright-core";

declare const window: Window & { axe: typeof axe };

export async function violations(page: Page) {
  await page.evaluate(axe.source);
  return page.evaluate(async () => {
    // A colour that is still fading would be measured half way.
    const fades = document.getAnimations().filter((one) => one instanceof CSSTransition);
    await Promise.allSettled(fades.map(({ finished }) => finished));
    const found = (await window.axe.run()).violations.flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    );
    return document.documentElement.scrollWidth > window.innerWidth ? [...found, "It scrolls sideways."] : found;
  });
}
