import { messageOf } from "../contract/errors.ts";
import type { Shortage } from "../contract/readiness.ts";
import type { Condition, FileBrowserStatus } from "../contract/resource.ts";
import type { Applied } from "./apply.ts";
import { cloneObstacle } from "./clone-trouble.ts";
import { newestFirst, wholeSeconds } from "./clones.ts";
import { Expired, type Limitation, Obstacle, Stalled, Waiting } from "./errors.ts";
import { expiryOf } from "./expiry.ts";
import type { Verdict } from "./handover.ts";
import { ApiRefusal } from "./kubernetes/api.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import { objectName } from "./objects/metadata.ts";
import { port, portForwardCommand, serviceUrl } from "./objects/service.ts";
import type { Facts } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { addressOf, podObstacle, refusal } from "./readiness.ts";
import { limitationOf } from "./shortages.ts";

/** The conditions that are true, or for Ready false, by type. */
type Findings = Record<string, (Limitation & { status?: Condition["status"] }) | undefined>;

/** The status of a FileBrowser whose objects are in place. */
export function appliedStatus(
  facts: Facts,
  plan: Plan,
  applied: Applied,
  shortages: Shortage[] = [],
): FileBrowserStatus {
  const { browser } = plan;
  const address = addressOf(plan.exposure, applied);
  const reachable = address instanceof Obstacle ? undefined : address;
  const obstacle =
    cloneObstacle(plan.sidecars, facts.browserPod) ??
    podObstacle(applied.deployment, facts.browserPod) ??
    (address instanceof Obstacle ? address : undefined);
  const command = portForwardCommand(browser);
  const isBehindProxy = browser.spec.access?.mode === "Proxy";
  const unexposed = isBehindProxy
    ? `Point the proxy at ${serviceUrl(browser)}, and open the proxy's address.`
    : `Run "${command}" and open http://localhost:${port}.`;
  const message = reachable ? `Open ${reachable.url}.` : unexposed;
  const limitations = [
    ...shortages.map(limitationOf),
    ...plan.limitations,
    ...(reachable?.doubt ? [reachable.doubt] : []),
    ...s3Doubts(plan, applied),
  ];
  const [first] = limitations;

  const planned = plan.volumes.flatMap(({ restored }) => restored.map(({ claimName, time }) => ({ claimName, time })));
  const unique = [...new Map(planned.map((point) => [point.claimName, point])).values()].sort(newestFirst);
  const restorePoints = applied.verdict === "free" ? unique : (browser.status?.restorePoints ?? []);
  const fields = {
    url: address instanceof Obstacle ? undefined : (reachable?.url ?? serviceUrl(browser)),
    s3Url: plan.s3?.url,
    serviceName: objectName(browser).name,
    portForward: reachable ? undefined : command,
    credentialsSecret: objectName(browser).name,
    restorePoints,
    restorePointCount: restorePoints.length,
  };
  return statusOf(browser, fields, facts.now, {
    ...(obstacle ? blockedBy(obstacle) : { Ready: { reason: "Serving", message } }),
    ...waitingFor(applied.verdict, "replaced"),
    Degraded: first && { reason: first.reason, message: limitations.map((one) => one.message).join(" ") },
  });
}

/** Trouble with the way to the S3 port leaves the browser ready. */
function s3Doubts({ exposure }: Plan, { s3 }: Applied): Limitation[] {
  if (!s3?.route && !s3?.httpRoute) return [];
  const address = addressOf(exposure, s3, "spec.s3.host");
  if (address instanceof Obstacle) return [{ reason: address.reason, message: address.message }];
  return address?.doubt ? [address.doubt] : [];
}

/** The status of one that has no plan. It keeps its Secret. */
export function withdrawnStatus({ browser, now }: Facts, obstacle: Obstacle, verdict: Verdict): FileBrowserStatus {
  const before = browser.status ?? {};
  const ready = before.conditions?.find(({ type }) => type === "Ready");
  if (obstacle instanceof Expired && verdict !== "free") {
    return statusOf(browser, before, now, {
      Ready: ready,
      ...waitingFor(verdict, "removed, since the ttl has ended,"),
    });
  }
  return statusOf(browser, { credentialsSecret: before.credentialsSecret }, now, blockedBy(obstacle));
}

/** The status of one whose objects could not all be written. What was there before is still there. */
export function failedStatus(browser: FileBrowser, error: unknown, now: number): FileBrowserStatus {
  const isFinal = error instanceof ApiRefusal && [400, 403, 422].includes(error.status);
  const obstacle = isFinal
    ? refusal("an object of the browser", error.message)
    : new Waiting("Retrying", `A request failed, and will be retried: ${messageOf(error)}`);
  return statusOf(browser, browser.status ?? {}, now, blockedBy(error instanceof Obstacle ? error : obstacle));
}

/** As kstatus reads them: Reconciling and Stalled are there only while true. */
function blockedBy(obstacle: Obstacle): Findings {
  const why = { reason: obstacle.reason, message: obstacle.message };
  return {
    Ready: { ...why, status: "False" },
    [obstacle instanceof Stalled ? "Stalled" : "Reconciling"]: why,
    Expired: obstacle instanceof Expired ? why : undefined,
  };
}

function waitingFor(verdict: Verdict, fate: string): Findings {
  if (verdict === "free") return {};
  const how = verdict === "busy" ? "" : " The operator cannot reach it, so that takes a minute or two longer to see.";
  return { Reconciling: { reason: "WaitingForJob", message: `The pod will be ${fate} once no job is running.${how}` } };
}

function statusOf(browser: FileBrowser, fields: FileBrowserStatus, now: number, findings: Findings): FileBrowserStatus {
  const { generation: observedGeneration } = browser.metadata;
  const conditions = Object.entries(findings).flatMap(([type, finding]): Condition[] => {
    if (!finding) return [];
    const { reason, message, status = "True" } = finding;
    const before = browser.status?.conditions?.find((other) => other.type === type && other.status === status);
    const lastTransitionTime = before?.lastTransitionTime ?? wholeSeconds(now) ?? "";
    return [{ type, status, reason, message, observedGeneration, lastTransitionTime }];
  });
  // Through JSON, so that what is undefined is absent, as it will be when read back.
  return JSON.parse(JSON.stringify({ ...fields, observedGeneration, expiresAt: expiryOf(browser), conditions }));
}
