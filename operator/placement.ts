/** Finds the most that one pod can mount without being in anyone's way. */
import { claimNamesOf, isForOneNode, isForOnePod, usersOf } from "./claim-users.ts";
import { newestFirst } from "./clones.ts";
import { type Limitation, Stalled, UnsafeMount } from "./errors.ts";
import type { Claim } from "./kubernetes/kinds.ts";
import type { Facts } from "./observe.ts";
import type { Ownership } from "./ownership.ts";
import { type FoundPoint, type FoundVolume, maxDiscovered } from "./volumes.ts";

export interface Placement {
  volumes: FoundVolume[];
  /** Set where the scheduler would not know by itself. */
  node: string | undefined;
  limitations: Limitation[];
  /** When a ReadWriteOncePod claim will have been free for long enough. */
  wakeAt?: number | undefined;
}

/** Undefined is any node. */
type Nodes = string[] | undefined;

/** An application that only restarts is back sooner, and must not find its ReadWriteOncePod claim taken. */
const restartMilliseconds = 30_000;

function narrow(one: Nodes, other: Nodes): Nodes {
  return one && other ? one.filter((node) => other.includes(node)) : (one ?? other);
}

function claimOf({ source }: FoundPoint): Claim | undefined {
  return "claim" in source ? source.claim : undefined;
}

function withoutOriginal(volume: FoundVolume, why: string | undefined): FoundVolume {
  if (!volume.original || why === undefined) return volume;
  return { ...volume, original: undefined, leftOut: { claimName: volume.original.metadata.name, why } };
}

function holderOf(claim: Claim | undefined, { pods }: Facts): string | undefined {
  if (!claim || !isForOneNode(claim)) return undefined;
  const users = usersOf(claim, pods).filter(({ spec }) => spec.nodeName);
  return (users.find(({ metadata }) => !metadata.deletionTimestamp) ?? users[0])?.spec.nodeName;
}

/** When a ReadWriteOncePod claim may be taken: Infinity while another pod wants it, and 0 for any other claim. */
function freeFrom(claim: Claim | undefined, { pods, lastUsed, browserPod }: Facts): number {
  if (!claim || !isForOnePod(claim)) return 0;
  if (usersOf(claim, pods).length > 0) return Infinity;
  const isOurs = browserPod && claimNamesOf(browserPod.spec).includes(claim.metadata.name);
  return isOurs ? 0 : (lastUsed(claim) ?? -Infinity) + restartMilliseconds;
}

/** Adds restore points, the newest first, for as long as some node can mount them all. */
function fitTogether(
  volumes: FoundVolume[],
  pinned: string | undefined,
  state: Claim | undefined,
  facts: Facts,
): Placement {
  const reach = (claim: Claim | undefined): Nodes => claim && facts.reach.get(claim.metadata.name);
  let nodes = [state, ...volumes.map(({ original }) => original)].map(reach).reduce(narrow, undefined);
  let node = volumes.some(({ original }) => original && isForOneNode(original)) ? pinned : undefined;
  if (node) nodes = [node];
  const kept = new Set<FoundPoint>();
  const limitations: Limitation[] = [];
  for (const point of volumes.flatMap(({ restored }) => restored).sort(newestFirst)) {
    const holder = holderOf(claimOf(point), facts);
    const left = narrow(narrow(nodes, reach(claimOf(point))), holder === undefined ? undefined : [holder]);
    if (left?.length === 0 && nodes !== undefined) {
      const where = holder ? `is in use on node ${holder}` : "is in another zone or on another node";
      const message = `Claim ${point.claimName} ${where}, so it is left out: to download from it, give it a FileBrowser of its own.`;
      limitations.push({ reason: "RestorePointLeftOut", message });
      continue;
    }
    kept.add(point);
    nodes = left;
    node ??= holder;
  }
  const fitted = volumes.map((volume) => ({ ...volume, restored: volume.restored.filter((point) => kept.has(point)) }));
  return { volumes: fitted, node, limitations };
}

/** Leaves out the claims that belong to another pod alone, and more clones than a node could attach. */
function withoutTaken(found: FoundVolume[], facts: Facts): Omit<Placement, "node"> {
  const limitations: Limitation[] = [];
  let wakeAt = Infinity;
  const isFree = (claim: Claim | undefined, reason: string, effect: string): boolean => {
    const from = freeFrom(claim, facts);
    if (from <= facts.now) return true;
    wakeAt = Math.min(wakeAt, from);
    const message = `Claim ${claim?.metadata.name} can be mounted by one pod only (ReadWriteOncePod). ${effect}`;
    limitations.push({ reason, message });
    return false;
  };
  const downloadOnly =
    "Files can be downloaded, but not restored while the application runs: scale it down to restore.";
  const volumes = found.map((volume, index) => {
    const { original, restored } = volume;
    const free = restored.filter((point) => isFree(claimOf(point), "RestorePointLeftOut", "Another pod has it."));
    const isDiscovered = !facts.browser.spec.volumes[index]?.restored;
    if (isDiscovered && free.splice(maxDiscovered).length > 0) {
      const message = `Only the newest ${maxDiscovered} clones of ${original?.metadata.name} are mounted: name older ones under restored.`;
      limitations.push({ reason: "RestorePointLeftOut", message });
    }
    const why = isFree(original, "DownloadOnly", downloadOnly) ? undefined : limitations.at(-1)?.message;
    return withoutOriginal({ ...volume, restored: free }, why);
  });
  return { volumes, limitations, wakeAt };
}

/** Leaves out the claims whose files the pod would re-own or relabel. */
function withoutUnsafe(found: FoundVolume[], unsafe: Ownership["unsafe"]): Pick<Placement, "volumes" | "limitations"> {
  const originals = found.map(({ original }) => original?.metadata.name);
  const limitations = [...unsafe].map(([name, message]) =>
    originals.includes(name)
      ? { reason: "DownloadOnly", message: `${message} Until then, files can be downloaded, but not restored.` }
      : { reason: "RestorePointLeftOut", message },
  );
  const volumes = found.map((volume) => {
    const restored = volume.restored.filter(({ claimName }) => !unsafe.has(claimName));
    return withoutOriginal({ ...volume, restored }, volume.original && unsafe.get(volume.original.metadata.name));
  });
  return { volumes, limitations };
}

/** `pinned` is the application's node. */
export function place(
  found: FoundVolume[],
  unsafe: Ownership["unsafe"],
  pinned: string | undefined,
  state: Claim | undefined,
  facts: Facts,
): Placement {
  const safe = withoutUnsafe(found, unsafe);
  const { volumes: free, limitations, wakeAt } = withoutTaken(safe.volumes, facts);
  limitations.unshift(...safe.limitations);
  let fitted = fitTogether(free, pinned, state, facts);
  const originals = free.flatMap(({ original }) => original?.metadata.name ?? []);
  if (fitted.limitations.length > 0 && fitted.volumes.every(({ restored }) => restored.length === 0)) {
    // The original alone would be of no use.
    const message =
      `No node can mount both ${originals.join(", ")} and a restore point: they are in different zones or on different nodes. ` +
      "Files can be downloaded. To restore them, make the clone where the application runs.";
    const clonesOnly = free.map((volume) => withoutOriginal(volume, message));
    fitted = fitTogether(clonesOnly, undefined, state, facts);
    if (originals.length > 0) limitations.push({ reason: "DownloadOnly", message });
  }
  limitations.push(...fitted.limitations);
  const { objectStores, databases } = facts.browser.spec;
  // A bucket may be the restore point of an original that is left out, and then has to say why.
  const volumes = fitted.volumes.filter(
    ({ original, restored, leftOut }) => original || restored.length > 0 || (leftOut && objectStores),
  );
  if (volumes.length === 0 && !objectStores && !databases) {
    if (unsafe.size > 0) throw Object.assign(new UnsafeMount([...unsafe.values()].join(" ")), { wakeAt });
    const message = `${limitations[0]?.message.split(". ")[0]}. Nothing else can be shown: restore a backup as a clone, or stop the pod that has it.`;
    throw Object.assign(new Stalled("ClaimNotShareable", message), { wakeAt });
  }
  return { volumes, node: fitted.node, limitations, wakeAt };
}
