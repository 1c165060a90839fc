import { type Application, findApplication, rememberedApplication } from "./application.ts";
import { Stalled } from "./errors.ts";
import type { FileBrowser, Identity } from "./kubernetes/kinds.ts";
import type { Facts } from "./observe.ts";
import { whyUnschedulable } from "./readiness.ts";
import { type FoundVolume, findVolumes } from "./volumes.ts";

/** Every decision about a FileBrowser. The builders in `objects/` only spell it out. */
export interface Plan {
  browser: FileBrowser;
  volumes: FoundVolume[];
  application: Application | undefined;
  identity: Identity;
  exposure: "Route" | "None";
}

/** Throws an Obstacle when no pod should run. */
export function plan(facts: Facts): Plan {
  const { browser } = facts;
  const volumes = findVolumes(browser.spec.volumes, facts.claims);
  const originals = volumes.flatMap(({ original }) => original ?? []);
  const application = findApplication(originals, facts.pods) ?? absentApplication(facts);
  const identity = { ...application?.identity, ...browser.spec.pod?.securityContext };
  return { browser, volumes, application, identity, exposure: exposureOf(facts) };
}

/** With the application away, nothing ties the browser to a node that has no room for it. */
function absentApplication({ deployment, browserPod }: Facts): Application | undefined {
  const application = rememberedApplication(deployment);
  return application && whyUnschedulable(browserPod) !== undefined ? { ...application, node: undefined } : application;
}

function exposureOf({ browser, hasRouteApi }: Facts): Plan["exposure"] {
  const type = browser.spec.expose?.type ?? "Auto";
  if (type === "Route" && !hasRouteApi) {
    throw new Stalled("NoRouteApi", "This cluster has no OpenShift Routes: set spec.expose.type to Auto or None.");
  }
  return type !== "None" && hasRouteApi ? "Route" : "None";
}
