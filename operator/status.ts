import { messageOf } from "../contract/errors.ts";
import type { Condition, FileBrowserStatus } from "../contract/resource.ts";
import type { Applied } from "./apply.ts";
import { Obstacle, Stalled, Waiting } from "./errors.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import { objectName } from "./objects/metadata.ts";
import { port, portForwardCommand, serviceUrl } from "./objects/service.ts";
import type { Facts } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { podObstacle, routeAddress } from "./readiness.ts";
import { newestFirst } from "./volumes.ts";

/** The status of a FileBrowser whose objects are all in place. */
export function appliedStatus(facts: Facts, plan: Plan, applied: Applied, now: Date): FileBrowserStatus {
  const { browser } = plan;
  const address = applied.route ? routeAddress(applied.route) : serviceUrl(browser);
  const verdict =
    podObstacle(applied.deployment, facts.browserPod) ??
    (address instanceof Obstacle ? address : directions(plan, address));
  return {
    observedGeneration: browser.metadata.generation,
    ...(typeof address === "string" && { url: address }),
    credentialsSecret: objectName(browser).name,
    restorePoints: plan.volumes.flatMap(({ restored }) => restored).sort(newestFirst),
    conditions: conditionsOf(browser, verdict, now),
  };
}

/** The status of one that could not be planned. It has no pod, but keeps its Secret. */
export function withdrawnStatus(browser: FileBrowser, obstacle: Obstacle, now: Date): FileBrowserStatus {
  const { url: _url, restorePoints: _restorePoints, ...kept } = failedStatus(browser, obstacle, now);
  return kept;
}

/** The status of one whose objects could not all be written. What was there before is still there. */
export function failedStatus(browser: FileBrowser, error: unknown, now: Date): FileBrowserStatus {
  const obstacle =
    error instanceof Obstacle
      ? error
      : new Waiting("Retrying", `A request failed, and will be retried: ${messageOf(error)}`);
  return {
    ...browser.status,
    observedGeneration: browser.metadata.generation,
    conditions: conditionsOf(browser, obstacle, now),
  };
}

function directions({ browser, exposure, identity, volumes }: Plan, url: string): string {
  const open =
    exposure === "None" ? `Run "${portForwardCommand(browser)}" and open http://localhost:${port}.` : `Open ${url}.`;
  if (identity.runAsUser !== undefined || !volumes.some(({ original }) => original)) return open;
  return `${open} The application's user is not known: if a restore is denied, set spec.pod.securityContext.runAsUser.`;
}

/** As kstatus reads them: Reconciling and Stalled are there only while true. A string is the message of Ready. */
function conditionsOf(browser: FileBrowser, verdict: Obstacle | string, now: Date): Condition[] {
  const { reason, message } = verdict instanceof Obstacle ? verdict : { reason: "Serving", message: verdict };
  const condition = (type: string, status: Condition["status"]): Condition => {
    const before = browser.status?.conditions?.find((other) => other.type === type && other.status === status);
    const lastTransitionTime = before?.lastTransitionTime ?? now.toISOString().replace(/\.\d+Z$/, "Z");
    return { type, status, reason, message, observedGeneration: browser.metadata.generation, lastTransitionTime };
  };
  if (typeof verdict === "string") return [condition("Ready", "True")];
  return [condition("Ready", "False"), condition(verdict instanceof Stalled ? "Stalled" : "Reconciling", "True")];
}
