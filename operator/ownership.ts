/**
 * Keeps the browser's pod from re-owning or relabelling a volume that an application uses.
 *
 * The kubelet gives every file of a volume the pod's fsGroup as it mounts it, and the runtime gives it the pod's
 * SELinux level. Admission can set both, as OpenShift's restricted-v2 does. So what counts is not what the Deployment
 * asks for but what its pod was given, and `scheduling-gate.ts` holds each pod back until that has been checked here.
 */
import { z } from "zod";
import { type Application, findApplication, rememberedApplication, scaledDownApplication } from "./application.ts";
import { claimNamesOf } from "./claim-users.ts";
import { digest } from "./digest.ts";
import type { Claim, Deployment, Identity, Pod } from "./kubernetes/kinds.ts";
import { annotations, objectName } from "./objects/metadata.ts";
import { podSecurity } from "./objects/security.ts";
import type { Facts } from "./observe.ts";
import type { Hold } from "./scheduling-gate.ts";
import type { FoundVolume } from "./volumes.ts";

/** What a claim's own application gives its files. A template has not passed admission, so its pods may get more. */
const ClaimOwnership = z.object({
  from: z.enum(["pod", "template", "spec"]),
  fsGroup: z.number().optional(),
  level: z.string().optional(),
  /** The application's fsGroup, where the kubelet has not applied it. */
  unappliedFsGroup: z.number().optional(),
});
type ClaimOwnership = z.infer<typeof ClaimOwnership>;

/** What a pod of the browser would give them. `levels` has one for each container that mounts a claim; "" is none. */
const PodOwnership = z.object({
  fsGroup: z.number().optional(),
  changePolicy: z.string().optional(),
  levels: z.array(z.string()),
});
type PodOwnership = z.infer<typeof PodOwnership>;

/** It is kept on the Deployment, since the pods that it was learned from come and go. */
const OwnershipRecord = z.object({
  /** By the UID of each original whose application has been seen. */
  claims: z.record(z.string(), ClaimOwnership),
  /** A digest of the security context that the pod asks for. */
  requested: z.string(),
  /** What admission made of it. */
  admitted: PodOwnership.optional(),
});
export type OwnershipRecord = z.infer<typeof OwnershipRecord>;

export interface Ownership {
  record: OwnershipRecord;
  /** By name, the claims that must not be mounted, each with the cause and the next step. */
  unsafe: Map<string, string>;
  /** The names of the claims that another pod relies on. */
  atStake: string[];
}

export function rememberedOwnership(deployment: Deployment | undefined): OwnershipRecord | undefined {
  try {
    return OwnershipRecord.parse(JSON.parse(deployment?.metadata.annotations[annotations.ownership] ?? ""));
  } catch {
    return undefined;
  }
}

function ownershipFrom(
  from: ClaimOwnership["from"],
  { identity, isClaimReadOnly }: Pick<Application, "identity" | "isClaimReadOnly">,
): ClaimOwnership {
  const { fsGroup, seLinuxOptions } = identity;
  return { from, ...(isClaimReadOnly ? { unappliedFsGroup: fsGroup } : { fsGroup }), level: seLinuxOptions?.level };
}

function ownershipByPod(claim: Claim, pods: Pod[]): ClaimOwnership | undefined {
  const application = findApplication([claim], pods);
  return application && ownershipFrom("pod", application);
}

function ownershipWhileAway(claim: Claim, { deployment, workloads }: Facts): ClaimOwnership | undefined {
  const record = rememberedOwnership(deployment);
  const remembered = record?.claims[claim.metadata.uid];
  if (remembered) return remembered;
  // A Deployment of version 0.1 records one application for all originals, and not whether its pod was seen.
  const application = (!record && rememberedApplication(deployment)) || scaledDownApplication([claim], workloads);
  return application && ownershipFrom("template", application);
}

function ownershipOfOriginal(claim: Claim, facts: Facts): ClaimOwnership | undefined {
  return ownershipByPod(claim, facts.pods) ?? ownershipWhileAway(claim, facts);
}

/**
 * The browser needs the claim writable, so an fsGroup that the kubelet skips for the application would be applied for
 * the browser. As a supplemental group it gives the same access, and changes no file.
 */
export function withoutUnappliedFsGroup(identity: Identity, originals: Claim[], facts: Facts): Identity {
  const { fsGroup, ...rest } = identity;
  if (fsGroup === undefined) return identity;
  if (!originals.some((claim) => ownershipOfOriginal(claim, facts)?.unappliedFsGroup === fsGroup)) return identity;
  return { ...rest, supplementalGroups: [...new Set([...(rest.supplementalGroups ?? []), fsGroup])] };
}

function ownershipOfPod({ spec }: Pod): PodOwnership {
  const { fsGroup, fsGroupChangePolicy, seLinuxOptions } = spec.securityContext ?? {};
  const claimVolumes = spec.volumes.filter((volume) => volume.persistentVolumeClaim).map(({ name }) => name);
  const levels = [...spec.initContainers, ...spec.containers]
    .filter(({ volumeMounts }) => volumeMounts.some(({ name }) => claimVolumes.includes(name)))
    .map(({ securityContext }) => (securityContext?.seLinuxOptions ?? seLinuxOptions)?.level ?? "");
  return { fsGroup, changePolicy: fsGroupChangePolicy, levels: [...new Set(levels)] };
}

/** Only a pod that has a claim at stake tells: a policy may treat one without it otherwise. */
function admittedFor(requested: string, atStake: string[], facts: Facts): PodOwnership | undefined {
  const pod = facts.browserPod;
  const isCurrent = pod?.metadata.annotations[annotations.securityDigest] === requested;
  if (pod && isCurrent && claimNamesOf(pod.spec).some((name) => atStake.includes(name))) return ownershipOfPod(pod);
  const record = rememberedOwnership(facts.deployment);
  return record?.requested === requested ? record.admitted : undefined;
}

/** Each setting with which the pod would change the claim's files. Without an fsGroup it re-owns nothing. */
function harmfulSettings({ fsGroup, changePolicy = "Always", levels }: PodOwnership, claim: ClaimOwnership): string[] {
  const otherLevels = levels.filter((level) => level !== (claim.level ?? ""));
  const settings = otherLevels.map((level) => (level ? `SELinux level ${level}` : "a random SELinux level"));
  if (fsGroup === undefined) return settings;
  if (fsGroup !== claim.fsGroup) return [`fsGroup ${fsGroup}`, ...settings];
  return changePolicy === "OnRootMismatch" ? settings : [`fsGroupChangePolicy ${changePolicy}`, ...settings];
}

function nextStep(claim: ClaimOwnership, pod: PodOwnership, isByAdmission: boolean, { browser }: Facts): string {
  if (claim.from === "spec") {
    return "No application of it was found: start that once, or set the volume's own fsGroup and seLinuxOptions in spec.pod.securityContext.";
  }
  if (!isByAdmission) return "Give the claim a FileBrowser of its own.";
  if (claim.unappliedFsGroup !== undefined && claim.unappliedFsGroup === pod.fsGroup) {
    return (
      "The application has the claim read-only, so its files have never been given that group. If they may be, " +
      "move readOnly from the application's persistentVolumeClaim to its volumeMounts."
    );
  }
  if (claim.from === "template") return "Start the application once, to show whether its pods get the same.";
  const { namespace, name } = objectName(browser);
  const retry = `then run "kubectl -n ${namespace} delete deployment ${name}"`;
  // The SCC nonroot-v2 sets a level as restricted-v2 does, so it helps only against an fsGroup.
  if (pod.levels.some((level) => level !== (claim.level ?? ""))) {
    return `Give the application the same SELinux level, or exempt the pod from the policy that sets it, ${retry}.`;
  }
  return (
    "Exempt the pod from the policy that sets this (on OpenShift, let service account default use the SCC nonroot-v2, " +
    `and set spec.pod.securityContext.runAsUser to the application's), ${retry}.`
  );
}

/** At stake are the originals, and any restore point that another pod is using. */
export function checkOwnership(found: FoundVolume[], identity: Identity, facts: Facts): Ownership {
  const claims: OwnershipRecord["claims"] = {};
  const atStake = new Map<string, ClaimOwnership>();
  for (const original of found.flatMap((volume) => volume.original ?? [])) {
    const known = ownershipOfOriginal(original, facts);
    if (known) claims[original.metadata.uid] = known;
    const stated = { identity: facts.browser.spec.pod?.securityContext ?? {} };
    atStake.set(original.metadata.name, known ?? ownershipFrom("spec", stated));
  }
  for (const { claimName, source } of found.flatMap(({ restored }) => restored)) {
    const inUse = "claim" in source ? ownershipByPod(source.claim, facts.pods) : undefined;
    if (inUse) atStake.set(claimName, inUse);
  }

  const context = podSecurity(identity);
  const levels = [identity.seLinuxOptions?.level ?? ""];
  const asked = { fsGroup: context.fsGroup, changePolicy: context.fsGroupChangePolicy, levels };
  const requested = digest(context);
  const admitted = admittedFor(requested, [...atStake.keys()], facts);
  const unsafe = new Map<string, string>();
  for (const [name, claim] of atStake) {
    const settings = harmfulSettings(admitted ?? asked, claim).join(" and ");
    if (!settings) continue;
    const isByAdmission = harmfulSettings(asked, claim).length === 0;
    const cause = isByAdmission ? "the cluster gives the browser's pod" : "the browser's pod has";
    const effect = `Claim ${name} is not mounted: ${cause} ${settings}, which could change every file on it.`;
    unsafe.set(name, `${effect} ${nextStep(claim, admitted ?? asked, isByAdmission, facts)}`);
  }
  return { record: { claims, requested, admitted }, unsafe, atStake: [...atStake.keys()] };
}

export function holdFor(mounted: FoundVolume[], { record, atStake }: Ownership, { canGate }: Facts): Hold {
  if (canGate) return mounted.length > 0 ? "gate" : undefined;
  const names = mounted.flatMap(({ original, restored }) => [
    original?.metadata.name,
    ...restored.map(({ claimName }) => claimName),
  ]);
  return !record.admitted && atStake.some((name) => names.includes(name)) ? "trial" : undefined;
}
