/** Whom the browser runs as. docs/resource.md gives the order. */
import { isDeepStrictEqual } from "node:util";
import type { Application } from "./application.ts";
import { Stalled } from "./errors.ts";
import type { Identity } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";

export interface Choice {
  identity: Identity;
  /** Whether the pod is to look at who owns the files, since the user is not known. */
  probes: boolean;
  /** What a probe last found, as "UID:GID". */
  owner?: string | undefined;
}

const root = { runAsUser: 0, runAsGroup: 0 };

function probedOwner({ browserPod, deployment }: Facts): string | undefined {
  const probe = browserPod?.status.initContainerStatuses[0]?.state.terminated;
  if (probe?.exitCode !== 0) return deployment?.metadata.annotations[annotations.owner];
  return /^\d{1,10}:\d{1,10}$/.exec(probe.message?.trim() ?? "")?.[0] ?? "0:0";
}

/** OpenShift gives each pod that names no user the one of its namespace, which is then the application's too. */
function isUserAssigned({ browserPod: pod }: Facts): boolean {
  const user = pod?.spec.containers[0]?.securityContext?.runAsUser ?? pod?.spec.securityContext?.runAsUser;
  return user !== undefined && (pod?.status.initContainerStatuses.length ?? 0) > 0;
}

export function chooseIdentity(application: Application | undefined, facts: Facts): Choice {
  const overrides = facts.browser.spec.pod?.securityContext ?? {};
  for (const field of ["fsGroup", "seLinuxOptions"] as const) {
    if (!application || overrides[field] === undefined) continue;
    if (isDeepStrictEqual(overrides[field], application.identity[field])) continue;
    const message = `spec.pod.securityContext.${field} is not the application's, and would change every file of its volume: remove it.`;
    throw new Stalled("UnsafeSecurityContext", message);
  }
  const identity = { ...application?.identity, ...overrides };
  const runningAs = (user: Identity): Identity => ({ ...identity, ...user, ...overrides });
  // With buckets alone, no file has an owner to match.
  if (identity.runAsUser !== undefined || facts.browser.spec.volumes.length === 0) return { identity, probes: false };
  // Root can give each file its own owner, whoever the image runs as.
  if (application?.root === "admitted") return { identity: runningAs(root), probes: false };
  if (isUserAssigned(facts)) return { identity, probes: true };

  const owner = probedOwner(facts);
  const [runAsUser = 0, runAsGroup = 0] = owner?.split(":").map(Number) ?? [];
  const isUsable = owner !== undefined && (runAsUser > 0 ? runAsUser < 2 ** 31 : application?.root === "wanted");
  return isUsable
    ? { identity: runningAs({ runAsUser, runAsGroup }), probes: false, owner }
    : { identity, probes: true, owner };
}
