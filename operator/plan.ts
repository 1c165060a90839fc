import { type Application, findApplication, rememberedApplication } from "./application.ts";
import { Stalled } from "./errors.ts";
import type { Claim, FileBrowser, Identity } from "./kubernetes/kinds.ts";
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
  const application = applicationOf(originals, facts);
  const identity = { ...application?.identity, ...browser.spec.pod?.securityContext };
  return { browser, volumes, application, identity, exposure: exposureOf(facts) };
}

/** What cannot be seen now is taken from memory, so that the application's restart leaves the browser's pod alone. */
function applicationOf(originals: Claim[], { pods, deployment, browserPod }: Facts): Application | undefined {
  const found = findApplication(originals, pods);
  const remembered = originals.length > 0 ? rememberedApplication(deployment) : undefined;
  if (!remembered) return found;
  if (found) {
    // The runtime reports the image's user only once the container runs.
    const { runAsUser, runAsGroup } = remembered.identity;
    return { ...found, identity: { runAsUser, runAsGroup, ...found.identity } };
  }
  // With the application away, nothing ties the browser to a node that has no room for it.
  return whyUnschedulable(browserPod) === undefined ? remembered : { ...remembered, node: undefined };
}

function exposureOf({ browser, hasRouteApi }: Facts): Plan["exposure"] {
  const type = browser.spec.expose?.type ?? "Auto";
  if (type === "Route" && !hasRouteApi) {
    throw new Stalled("NoRouteApi", "This cluster has no OpenShift Routes: set spec.expose.type to Auto or None.");
  }
  return type !== "None" && hasRouteApi ? "Route" : "None";
}
