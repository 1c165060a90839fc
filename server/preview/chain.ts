/** Tries strategies in order until one works. */
import { SalvorError } from "../../contract/errors.ts";
import type { Category, StrategyName } from "../../contract/preview.ts";
import { shortageCodeOf } from "../resources/exhaustion.ts";
import { nothing, type Outcome } from "./outcomes.ts";
import { type Drawing, type Strategy, Undrawable } from "./strategy.ts";

/** What each strategy of a file can draw. Each loads on first use. */
export const fileStrategies: Partial<Record<StrategyName, { draws: Category[]; load(): Promise<Strategy> }>> = {
  image: { draws: ["image"], load: async () => (await import("./strategies/image.ts")).image },
  artwork: { draws: ["audio", "video"], load: async () => (await import("./strategies/artwork.ts")).artwork },
  frame: { draws: ["video"], load: async () => (await import("./strategies/frame.ts")).frame },
  clip: { draws: ["video"], load: async () => (await import("./strategies/clip.ts")).clip },
  waveform: { draws: ["audio", "video"], load: async () => (await import("./strategies/waveform.ts")).waveform },
  page: { draws: ["document", "webpage"], load: async () => (await import("./strategies/page.ts")).page },
  render: { draws: ["webpage"], load: async () => (await import("./strategies/render.ts")).render },
};

export interface Chain {
  category: Category;
  order: StrategyName[];
  /** Undefined for a strategy that does not apply. */
  draw(name: StrategyName): Promise<Drawing | undefined>;
  icon(): Promise<Drawing>;
  /** The reason, if it is known before anything is tried. */
  reason?: string | undefined;
  signal: AbortSignal;
  /** Hears of a fault of Salvor's own. The user still gets the next strategy. */
  onError(error: unknown): void;
}

export async function runChain(chain: Chain): Promise<Outcome> {
  const { category, order, signal } = chain;
  let { reason } = chain;
  for (const strategy of order) {
    if (strategy === "icon") return { category, strategy, reason, ...(await chain.icon()) };
    try {
      const drawing = await chain.draw(strategy);
      if (drawing) return { category, strategy, ...drawing };
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof SalvorError) throw error;
      // It says nothing about the file, so it must not be remembered as one that can't be drawn.
      if (!(error instanceof Undrawable) && shortageCodeOf(error)) throw error;
      if (!(error instanceof Undrawable)) chain.onError(error);
      reason = error instanceof Undrawable ? error.message : "it could not be drawn";
    }
  }
  return nothing(category, reason ?? `${order.join(" or ")} does not draw the category ${category}`);
}
