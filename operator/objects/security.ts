import type { V1PodSecurityContext, V1SecurityContext } from "@kubernetes/client-node";
import type { Identity } from "../kubernetes/kinds.ts";

/** What root needs to read any file and give it back its owner and mode. The `baseline` level allows them all. */
const rootCapabilities = ["CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "SETFCAP"];

export function podSecurity(identity: Identity): V1PodSecurityContext {
  return {
    ...identity,
    // The default policy has the kubelet walk the live volume and change the mode of every file.
    ...(identity.fsGroup !== undefined && { fsGroupChangePolicy: "OnRootMismatch" }),
    runAsNonRoot: identity.runAsUser !== 0,
    seccompProfile: { type: "RuntimeDefault" },
  };
}

export function containerSecurity(identity: Identity): V1SecurityContext {
  return {
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ["ALL"], ...(identity.runAsUser === 0 && { add: rootCapabilities }) },
  };
}
