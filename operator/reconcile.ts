import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { FileBrowserStatus } from "../contract/resource.ts";
import { type ApplyContext, apply } from "./apply.ts";
import { Obstacle } from "./errors.ts";
import { type FileBrowser, kinds } from "./kubernetes/kinds.ts";
import { type Facts, observe } from "./observe.ts";
import { type Plan, plan } from "./plan.ts";
import type { Outcome } from "./queue.ts";
import { appliedStatus, failedStatus, withdrawnStatus } from "./status.ts";

export interface ReconcileContext extends ApplyContext {
  log: Logger;
}

/** Observe, plan, apply, report. It can stop after any write, and the next turn goes on from there. */
export async function reconcile(browser: FileBrowser, context: ReconcileContext): Promise<Outcome> {
  try {
    const facts = observe(browser, context.cluster);
    const planned = planOrObstacle(facts);
    if (planned instanceof Obstacle) {
      // A pod that no plan looks after would hold on to the claims, and could block the application.
      await context.writer.remove(browser, context.cluster.deployments);
      await report(browser, withdrawnStatus(browser, planned, new Date()), context);
      return "done";
    }
    const applied = await apply(facts, planned, context);
    await report(browser, appliedStatus(facts, planned, applied, new Date()), context);
    return applied.allWatched ? "done" : "retry";
  } catch (error) {
    await report(browser, failedStatus(browser, error, new Date()), context);
    return "retry";
  }
}

function planOrObstacle(facts: Facts): Plan | Obstacle {
  try {
    return plan(facts);
  } catch (error) {
    if (error instanceof Obstacle) return error;
    throw error;
  }
}

async function report(browser: FileBrowser, status: FileBrowserStatus, context: ReconcileContext): Promise<void> {
  if (isDeepStrictEqual(status, browser.status)) return;
  const { apiVersion, kind, schema } = kinds.browser;
  const { namespace, name, uid } = browser.metadata;
  // The UID keeps this status off a new FileBrowser of the same name.
  const body = { apiVersion, kind, metadata: { namespace, name, uid }, status };
  const written = await context.api.apply(kinds.browser, browser.metadata, body, "status");
  context.cluster.browsers.written(schema.parse(written));
  const ready = status.conditions?.[0];
  context.log.info({ kind, namespace, name, reason: ready?.reason }, ready?.message);
}
