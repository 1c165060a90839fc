/** Turns `spec.databases` into sidecars: which image runs on which claims, and as whom. */
import { z } from "zod";
import { type CloneFailure, cloneFailureIn } from "../contract/clone-script.ts";
import type { Database } from "../contract/resource-databases.ts";
import { containerUsing } from "./application.ts";
import { claimNamesOf, hasEnded, usersOf } from "./claim-users.ts";
import { originalOf } from "./clones.ts";
import { Stalled } from "./errors.ts";
import type { Claim, FileBrowser, Pod } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";
import { claimNamed, claimsOfDatabase } from "./volumes.ts";

/** Kept on the Deployment by the claim's UID, so that neither the application's restart nor the pod's loses it. */
const Learned = z.object({
  image: z.string().optional(),
  user: z.number().optional(),
  /** Of the files, as a clone that ran as someone else has reported. */
  owner: z.number().optional(),
});
type Learned = z.infer<typeof Learned>;

export interface Sidecar {
  database: Database;
  image: string;
  /** Undefined where OpenShift assigns it. */
  user: number | undefined;
  claimUid: string;
  learned: Learned;
}

/** Any user but root can see who owns the files. */
const firstGuess = 65_532;
/** No watch tells one FileBrowser that another's pod has gone. */
const lookAgainMilliseconds = 10_000;

export function sidecarName({ name }: Database): string {
  return `postgres-${name}`;
}

/** Why the sidecar last stopped, unless it serves by now. */
export function cloneFailureOf(database: Database, pod: Pod | undefined): CloneFailure | undefined {
  const status = pod?.status.containerStatuses.find(({ name }) => name === sidecarName(database));
  if (!status || status.ready) return undefined;
  return cloneFailureIn((status.state.terminated ?? status.lastState.terminated)?.message ?? "");
}

/** Of two browsers that want one claim, the pod that came first keeps it. */
function rivalFor(claim: Claim, { browser, browserPod, pods }: Facts): Pod | undefined {
  const rank = ({ metadata }: Pod): string => `${metadata.creationTimestamp} ${metadata.name}`;
  const isEarlierBrowser = (pod: Pod): boolean =>
    (pod.metadata.annotations[annotations.browser] ?? browser.metadata.name) !== browser.metadata.name &&
    !hasEnded(pod) &&
    claimNamesOf(pod.spec).includes(claim.metadata.name) &&
    !(browserPod && claimNamesOf(browserPod.spec).includes(claim.metadata.name) && rank(browserPod) < rank(pod));
  return usersOf(claim, pods)[0] ?? pods.find(isEarlierBrowser);
}

/** Whether another pod has come to use a claim that a sidecar writes to. That can't wait for a job to end. */
export function isCloneContested({ spec }: FileBrowser, browserPod: Pod, claims: Claim[], pods: Pod[]): boolean {
  const mounted = claimNamesOf(browserPod.spec);
  const written = (spec.databases ?? []).flatMap(claimsOfDatabase).filter((name) => mounted.includes(name));
  return claims.some((claim) => written.includes(claim.metadata.name) && usersOf(claim, pods).length > 0);
}

function requireUnused(claim: Claim, facts: Facts): void {
  const rival = rivalFor(claim, facts);
  if (!rival) return;
  const message =
    `Pod ${rival.metadata.name} uses claim ${claim.metadata.name}, and a second PostgreSQL on it would destroy its data: ` +
    "name a restored copy in spec.databases, or stop that pod if this is the copy.";
  throw Object.assign(new Stalled("ClaimInUse", message), { wakeAt: facts.now + lookAgainMilliseconds });
}

function remembered(claim: Claim, { deployment }: Facts): Learned {
  try {
    const all = JSON.parse(deployment?.metadata.annotations[annotations.databases] ?? "");
    return z.record(z.string(), Learned).parse(all)[claim.metadata.uid] ?? {};
  } catch {
    return {};
  }
}

function learn(database: Database, claim: Claim, facts: Facts): Learned {
  const { claims, snapshots, pods, browserPod } = facts;
  const originalName = originalOf(claim, claims, snapshots);
  const original = claims.find(({ metadata }) => metadata.name === originalName);
  const application = original && containerUsing(original, pods);
  const failure = cloneFailureOf(database, browserPod);
  const reported = failure?.reason === "WrongOwner" ? Number.parseInt(failure.value, 10) : 0;
  const before = remembered(claim, facts);
  return {
    image: application?.image ?? before.image,
    // An image that starts as root changes to another user by itself.
    user: application?.user || before.user,
    // Once only, or folders with two owners would restart the pod forever.
    owner: before.owner ?? (reported > 0 && reported < 2 ** 31 ? reported : undefined),
  };
}

export function sidecarsOf(facts: Facts): Sidecar[] {
  return (facts.browser.spec.databases ?? []).map((database, index) => {
    for (const name of claimsOfDatabase(database)) requireUnused(claimNamed(name, facts.claims), facts);
    const claim = claimNamed(database.restored.claimName, facts.claims);
    const learned = learn(database, claim, facts);
    const image = database.image ?? learned.image;
    if (image === undefined) {
      const message = `No pod in this namespace uses an original of claim ${claim.metadata.name}: set spec.databases[${index}].image to the application's PostgreSQL image.`;
      throw new Stalled("ImageUnknown", message);
    }
    // OpenShift would refuse a pod with a user from outside its namespace's range.
    const found = facts.apis.routes ? learned.user : (learned.owner ?? learned.user ?? firstGuess);
    return { database, image, user: database.runAsUser ?? found, claimUid: claim.metadata.uid, learned };
  });
}
