import type { Cluster } from "./cluster.ts";
import { ensureCredentials } from "./credentials.ts";
import type { Api } from "./kubernetes/api.ts";
import type { Deployment, Route } from "./kubernetes/kinds.ts";
import { buildConfigMap } from "./objects/config-map.ts";
import { buildDeployment, type Image } from "./objects/deployment.ts";
import { buildRoute } from "./objects/route.ts";
import { buildService } from "./objects/service.ts";
import type { Facts } from "./observe.ts";
import type { Plan } from "./plan.ts";
import type { Writer } from "./writer.ts";

export interface ApplyContext {
  api: Api;
  cluster: Cluster;
  writer: Writer;
  image: Image;
}

export interface Applied {
  deployment: Deployment;
  route: Route | undefined;
  /** Whether a watch would see any of the objects go. */
  allWatched: boolean;
}

/** The Deployment comes before the Service and the Route, so that trouble with those never keeps the pod from moving. */
export async function apply(facts: Facts, plan: Plan, { api, cluster, writer, image }: ApplyContext): Promise<Applied> {
  const { browser } = plan;
  const { secretUid, watched } = await ensureCredentials(api, facts, (uid) =>
    writer.apply(browser, cluster.configMaps, buildConfigMap(browser, plan.volumes, uid)),
  );
  const deployment = await writer.apply(browser, cluster.deployments, buildDeployment(plan, image, secretUid));
  await writer.apply(browser, cluster.services, buildService(browser));
  const route =
    plan.exposure === "Route" ? await writer.apply(browser, cluster.routes, buildRoute(browser)) : undefined;
  if (!route) await writer.remove(browser, cluster.routes);
  return { deployment, route, allWatched: watched };
}
