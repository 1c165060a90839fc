/** Writes a plan's objects, or takes them away. */
import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import { isHeaderBelieved } from "./access.ts";
import { claimNamesOf, isInTheWay } from "./claim-users.ts";
import type { Cluster } from "./cluster.ts";
import { type Credentials, ensureCredentials } from "./credentials.ts";
import { isCloneContested } from "./databases.ts";
import { Expired, Obstacle, UnsafeMount, Waiting } from "./errors.ts";
import { askToStop, type Verdict } from "./handover.ts";
import type { Api } from "./kubernetes/api.ts";
import type { Deployment, HttpRoute, Route } from "./kubernetes/kinds.ts";
import { buildConfigMap, configData, stopFile } from "./objects/config-map.ts";
import { buildDeployment, type Image } from "./objects/deployment.ts";
import { buildHttpRoute, buildS3HttpRoute } from "./objects/http-route.ts";
import { buildIngress } from "./objects/ingress.ts";
import { annotations, belongsTo, s3RouteName } from "./objects/metadata.ts";
import { buildNetworkPolicy, type OperatorPods } from "./objects/network-policy.ts";
import { buildRoute, buildS3Route } from "./objects/route.ts";
import { buildService } from "./objects/service.ts";
import type { Facts } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { podRefusal, retryMilliseconds } from "./readiness.ts";
import { isHeld, mayPassGate, removeGate } from "./scheduling-gate.ts";
import { namedClaims } from "./volumes.ts";
import type { Writer } from "./writer.ts";

export interface ApplyContext {
  api: Api;
  cluster: Cluster;
  writer: Writer;
  image: Image;
  defaults: BrowserDefaults;
  operatorPods?: OperatorPods | undefined;
  signal: AbortSignal;
}

export interface Exposed {
  route?: Route;
  httpRoute?: HttpRoute;
}

export interface Applied extends Exposed {
  deployment: Deployment;
  s3?: Exposed;
  /** Anything but "free": the pod is as it was, since it could not be replaced yet. */
  verdict: Verdict;
  /** Whether a watch would see any of the objects go. */
  allWatched: boolean;
}

/**
 * The Deployment comes before the Service and the exposure, so that trouble with those never keeps the pod from moving.
 * But a pod that believes a proxy's header is fenced in before it starts, and stays so until it has gone.
 */
export async function apply(facts: Facts, plan: Plan, context: ApplyContext): Promise<Applied> {
  const { cluster, writer } = context;
  const { browser } = plan;
  const live = facts.deployment;
  const recorded = live?.metadata.annotations ?? {};
  const retry = podRefusal(live) ? String(Math.floor(facts.now / retryMilliseconds)) : recorded[annotations.retry];
  const build = (secretUid?: string): ReturnType<typeof buildDeployment> =>
    buildDeployment(plan, context.image, { secretUid, retry });
  const wanted = build(recorded[annotations.secretUid]).metadata?.annotations?.[annotations.templateDigest];
  const verdict =
    live && recorded[annotations.templateDigest] !== wanted ? await askToStop(facts, context.signal) : "free";

  const isBehindProxy = browser.spec.access?.mode === "Proxy";
  if (isBehindProxy) await applyWaysIn(plan, context);

  const data = verdict === "free" ? configData(plan) : heldData(facts, verdict);
  const { secretUid, watched } = await applyConfig(facts, data, context);
  const applyPod = async (): Promise<Deployment> => {
    // A pod that waits for a clone has let go of the original, so a clone that can't be made blocks nobody.
    const planned = build(secretUid);
    const deployment = await writer.apply(browser, cluster.deployments, planned);
    if (facts.browserPod && mayPassGate(facts.browserPod, planned)) await removeGate(context.api, facts.browserPod);
    for (const { source } of plan.volumes.flatMap(({ restored }) => restored)) {
      if ("toMake" in source) await writer.create(browser, cluster.claims, source.toMake);
    }
    await removeClones(facts, namedClaims(browser), context);
    return deployment;
  };
  const deployment = verdict === "free" || !live ? await applyPod() : live;

  await writer.apply(browser, cluster.services, buildService(browser));
  const exposed = isBehindProxy || isHeaderBelieved(facts) ? {} : await applyWaysIn(plan, context);
  return { deployment, verdict, allWatched: watched, ...exposed };
}

async function applyWaysIn(plan: Plan, context: ApplyContext): Promise<Exposed & Pick<Applied, "s3">> {
  const { cluster, writer, defaults, operatorPods } = context;
  const policy = buildNetworkPolicy(plan.browser, defaults.networkPolicy, operatorPods);
  if (policy) await writer.apply(plan.browser, cluster.networkPolicies, policy);
  else await writer.remove(plan.browser, cluster.networkPolicies);
  return { ...(await expose(plan, context)), s3: await exposeS3(plan, context) };
}

/** Stops the pod of a FileBrowser that has no plan: unwatched, it could come to block the application. */
export async function withdraw(facts: Facts, obstacle: Obstacle, context: ApplyContext): Promise<Verdict> {
  const { cluster, writer } = context;
  const { browser } = facts;
  if (obstacle instanceof Waiting && mayStay(facts)) return "free";
  // A pod that is held back has no volume. Without it the operator would forget what admission does, and try again forever.
  if (obstacle instanceof UnsafeMount && isHeld(facts.browserPod)) return "free";
  const verdict = facts.deployment ? await askToStop(facts, context.signal) : "free";
  if (verdict !== "free") {
    await applyConfig(facts, heldData(facts, verdict), context);
    return verdict;
  }
  await writer.remove(browser, cluster.deployments);
  await removeClones(facts, obstacle instanceof Expired ? [] : namedClaims(browser), context);
  if (obstacle instanceof Expired) {
    await expose({ browser, exposure: obstacle, s3: undefined }, context);
    await exposeS3({ browser, exposure: obstacle, s3: undefined }, context);
    await writer.remove(browser, cluster.services);
    if (!isHeaderBelieved(facts)) await writer.remove(browser, cluster.networkPolicies);
  }
  return verdict;
}

/** While a snapshot gets ready, say, the pod goes on serving what it has. */
function mayStay({ browser, browserPod, claims, pods }: Facts): boolean {
  if (!browserPod || isCloneContested(browser, browserPod, claims, pods)) return false;
  const mounted = claimNamesOf(browserPod.spec);
  const holdsBack = claims.some(({ metadata }) => metadata.deletionTimestamp && mounted.includes(metadata.name));
  return !holdsBack && !isInTheWay(browserPod, claims, pods);
}

/** The running pod keeps its config: its container may restart, and has only the old mounts. */
function heldData({ configMap, browserPod }: Facts, verdict: Verdict): Record<string, string> {
  const { [stopFile]: _asked, ...data } = configMap?.data ?? {};
  return verdict === "unreachable" ? { ...data, [stopFile]: browserPod?.metadata.name ?? "" } : data;
}

function applyConfig(facts: Facts, data: Record<string, string>, context: ApplyContext): Promise<Credentials> {
  const { api, cluster, writer } = context;
  return ensureCredentials(api, facts, (uid) =>
    writer.apply(facts.browser, cluster.configMaps, buildConfigMap(facts.browser, data, uid)),
  );
}

/** Only claims that the operator made for this very FileBrowser. */
async function removeClones(
  { browser, claims }: Facts,
  keep: string[],
  { cluster, writer }: ApplyContext,
): Promise<void> {
  for (const claim of claims) {
    const isMade =
      belongsTo(browser, claim) && claim.metadata.annotations[annotations.browser] === browser.metadata.name;
    if (isMade && !keep.includes(claim.metadata.name)) await writer.delete(cluster.claims, claim);
  }
}

type WaysIn = Pick<Plan, "browser" | "exposure" | "s3">;

async function expose({ browser, exposure, s3 }: WaysIn, context: ApplyContext): Promise<Exposed> {
  const { cluster, writer } = context;
  const type = exposure instanceof Obstacle ? "None" : exposure.type;
  if (type !== "Route") await writer.remove(browser, cluster.routes);
  if (type !== "HTTPRoute") await writer.remove(browser, cluster.httpRoutes);
  if (type !== "Ingress") await writer.remove(browser, cluster.ingresses);
  if (exposure instanceof Obstacle || exposure.type === "None") return {};
  if (exposure.type === "Route")
    return { route: await writer.apply(browser, cluster.routes, buildRoute(browser, exposure)) };
  if (exposure.type === "HTTPRoute") {
    return { httpRoute: await writer.apply(browser, cluster.httpRoutes, buildHttpRoute(browser, exposure)) };
  }
  await writer.apply(browser, cluster.ingresses, buildIngress(browser, exposure, s3?.host));
  return {};
}

/** An Ingress needs no second object. */
async function exposeS3({ browser, exposure, s3 }: WaysIn, { cluster, writer }: ApplyContext): Promise<Exposed> {
  const name = s3RouteName(browser);
  const wanted = s3?.host && !(exposure instanceof Obstacle) ? { exposure, host: s3.host } : undefined;
  if (wanted?.exposure.type !== "Route") await writer.remove(browser, cluster.routes, name);
  if (wanted?.exposure.type !== "HTTPRoute") await writer.remove(browser, cluster.httpRoutes, name);
  if (wanted?.exposure.type === "Route") {
    const route = buildS3Route(browser, wanted.exposure, wanted.host);
    return { route: await writer.apply(browser, cluster.routes, route, name) };
  }
  if (wanted?.exposure.type !== "HTTPRoute") return {};
  const httpRoute = buildS3HttpRoute(browser, wanted.exposure, wanted.host);
  return { httpRoute: await writer.apply(browser, cluster.httpRoutes, httpRoute, name) };
}
