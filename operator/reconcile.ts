import type { Logger } from "pino";
import { type ApplyContext, apply, withdraw } from "./apply.ts";
import { Obstacle } from "./errors.ts";
import { expiryOf } from "./expiry.ts";
import { askAgainMilliseconds, type Verdict } from "./handover.ts";
import { isRefusal } from "./kubernetes/api.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import type { Lookups } from "./kubernetes/lookups.ts";
import { type Facts, observe } from "./observe.ts";
import { type Plan, plan } from "./plan.ts";
import type { TurnEnd } from "./queue.ts";
import { podRefusal, retryMilliseconds } from "./readiness.ts";
import { report } from "./report.ts";
import { servingAddress, shortageCheckMilliseconds } from "./shortages.ts";
import { appliedStatus, failedStatus, withdrawnStatus } from "./status.ts";

export interface ReconcileContext extends ApplyContext {
  lookups: Lookups;
  log: Logger;
}

/** Observe, plan, apply, report. It can stop after any write, and the next turn goes on from there. */
export async function reconcile(browser: FileBrowser, context: ReconcileContext): Promise<TurnEnd> {
  try {
    const facts = await observe(browser, context.cluster, context.lookups);
    const planned = planOrObstacle(facts, context);
    if (planned instanceof Obstacle) {
      const verdict = await withdraw(facts, planned, context);
      await report(browser, withdrawnStatus(facts, planned, verdict), context);
      return { outcome: "done", wakeAt: nextLook(facts, planned, verdict) };
    }
    const applied = await apply(facts, planned, context);
    const address = servingAddress(facts.browserPod);
    const uid = facts.browserPod?.metadata.uid;
    const shortages = address && uid ? await context.lookups.shortages(uid, address) : [];
    await report(browser, appliedStatus(facts, planned, applied, shortages), context);
    return { outcome: applied.allWatched ? "done" : "retry", wakeAt: nextLook(facts, planned, applied.verdict) };
  } catch (error) {
    // A conflict only means that a mirror was a moment behind.
    if (!isRefusal(error, 409)) await report(browser, failedStatus(browser, error, Date.now()), context);
    return { outcome: "retry" };
  }
}

function planOrObstacle(facts: Facts, { defaults }: ReconcileContext): Plan | Obstacle {
  try {
    return plan(facts, defaults);
  } catch (error) {
    if (error instanceof Obstacle) return error;
    throw error;
  }
}

/** The first moment at which something changes that no watch will announce. */
function nextLook(facts: Facts, { wakeAt }: Plan | Obstacle, verdict: Verdict): number {
  const { browser, browserPod, deployment, now } = facts;
  const times = [
    wakeAt,
    Date.parse(expiryOf(browser) ?? ""),
    verdict === "free" ? undefined : Date.now() + askAgainMilliseconds[verdict],
    podRefusal(deployment) ? now + retryMilliseconds : undefined,
    servingAddress(browserPod) ? now + shortageCheckMilliseconds : undefined,
  ];
  return Math.min(...times.flatMap((time) => (time !== undefined && time > now ? time : [])));
}
