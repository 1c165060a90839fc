import axe from "axe-core";
import type { Page } from "playwright-core";

declare const window: Window & { axe: typeof axe };

export async function violations(page: Page, within = "html", options: axe.RunOptions = {}) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  return page.evaluate(
    async ([within, options]) => {
      // A colour that is still fading would be measured half way.
      const fades = document.getAnimations().filter((one) => one instanceof CSSTransition);
      await Promise.allSettled(fades.map(({ finished }) => finished));
      const found = (await window.axe.run(within, { ...options, resultTypes: ["violations"] })).violations.flatMap(
        ({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
      );
      // Not innerWidth: a phone widens that to fit the page.
      const { scrollWidth, clientWidth } = document.documentElement;
      return scrollWidth > clientWidth ? [...found, "It scrolls sideways."] : found;
    },
    [within, options] as const,
  );
}
