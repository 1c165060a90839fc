import type { V1Deployment } from "@kubernetes/client-node";
import { digest } from "../digest.ts";
import type { Plan } from "../plan.ts";
import { serverConfig } from "./config-map.ts";
import { annotations, labelsOf, ownedMetadata, podSelector } from "./metadata.ts";
import { buildPodSpec } from "./pod.ts";

export interface Image {
  name: string;
  pullPolicy: string;
}

interface Stamps {
  secretUid?: string | undefined;
  /** Changing it has the ReplicaSet try again. */
  retry?: string | undefined;
}

/** A new config or a new Secret changes the pod's annotations, and so replaces the pod. */
export function buildDeployment(plan: Plan, image: Image, { secretUid = "", retry }: Stamps = {}): V1Deployment {
  const { browser, application, owner, ownership, sidecars } = plan;
  const learned = Object.fromEntries(sidecars.map((sidecar) => [sidecar.claimUid, sidecar.learned]));
  const template = {
    metadata: {
      labels: labelsOf(browser),
      annotations: {
        [annotations.browser]: browser.metadata.name,
        [annotations.secretUid]: secretUid,
        [annotations.configDigest]: digest(serverConfig(plan)),
        [annotations.securityDigest]: ownership.requested,
        ...(browser.spec.access?.mode === "Proxy" && { [annotations.behindProxy]: "true" }),
      },
    },
    spec: buildPodSpec(plan, image),
  };
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: ownedMetadata(browser, {
      [annotations.secretUid]: secretUid,
      [annotations.templateDigest]: digest(template),
      [annotations.ownership]: JSON.stringify(ownership),
      ...(application && { [annotations.application]: JSON.stringify(application) }),
      ...(owner && { [annotations.owner]: owner }),
      ...(sidecars.length > 0 && { [annotations.databases]: JSON.stringify(learned) }),
      ...(retry && { [annotations.retry]: retry }),
    }),
    spec: {
      replicas: 1,
      revisionHistoryLimit: 0,
      // The old pod must let go of the volumes before a new one can have them on another node.
      strategy: { type: "Recreate" },
      selector: { matchLabels: podSelector(browser) },
      template,
    },
  };
}
