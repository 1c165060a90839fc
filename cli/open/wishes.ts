/** From the command's arguments to what must be on show. No I/O. */
import { SalvorError } from "../../contract/errors.ts";
import type { Restored, Volume } from "../../contract/resource.ts";

export interface Inventory {
  namespace: string;
  /** Each claim's name, and that of its original if it is a clone. */
  claims: Map<string, string | undefined>;
  /** The claims that the operator never takes up by itself: block volumes, and the clones that it made. */
  passedOver: Set<string>;
  /** Undefined when they may not be listed. */
  snapshots: string[] | undefined;
}

export interface Wish {
  /** The name and the volume of a new FileBrowser. */
  name: string;
  volume: Volume;
  /** What an existing one must show to serve instead. */
  restorePoints: Restored[];
}

const namesShown = 20;

function requireIn(namespace: string, what: string, name: string, existing: string[]): void {
  if (existing.includes(name)) return;
  if (existing.length === 0) {
    throw new SalvorError("NotFound", `Namespace ${namespace} has no ${what}s: name another with --namespace.`);
  }
  const alike = (other: string): number => Number(other.includes(name) || name.includes(other));
  const shown = existing.toSorted((a, b) => alike(b) - alike(a)).slice(0, namesShown);
  const more = existing.length > namesShown ? ` and ${existing.length - namesShown} more` : "";
  throw new SalvorError("NotFound", `Namespace ${namespace} has no ${what} ${name}, only ${shown.join(", ")}${more}.`);
}

export function requireClaim({ namespace, claims }: Inventory, name: string): void {
  requireIn(namespace, "claim", name, [...claims.keys()]);
}

export function wishForClaim(inventory: Inventory, claim: string, restored: Restored[]): Wish {
  const { namespace, claims, snapshots } = inventory;
  requireClaim(inventory, claim);
  for (const { claimName, snapshotName } of restored) {
    if (claimName === claim) throw new SalvorError("BadRequest", `Claim ${claim} cannot be its own restore point.`);
    if (claimName) requireClaim(inventory, claimName);
    if (snapshotName && snapshots) requireIn(namespace, "VolumeSnapshot", snapshotName, snapshots);
  }
  if (restored.length > 0) return { name: claim, volume: { original: claim, restored }, restorePoints: restored };

  // An original is written to. A clone with clones of its own has become one; any other is still a backup.
  const original = claims.get(claim);
  if (original && claims.has(original) && ![...claims.values()].includes(claim)) {
    const remedy = `open ${original}, or give --restored to restore into the clone`;
    throw new SalvorError("BadRequest", `Claim ${claim} is a clone of ${original}: ${remedy}.`);
  }
  return { name: claim, volume: { original: claim }, restorePoints: [] };
}

/** A wish for each original of these claims. One whose original is not here stands alone, for download only. */
export function wishesForBackups({ claims }: Inventory, backups: string[]): Wish[] {
  const originalHere = (backup: string): string | undefined => {
    const original = claims.get(backup);
    return original && claims.has(original) ? original : undefined;
  };
  const originals = new Set(backups.map(originalHere));
  const points = (names: string[]): Restored[] => names.map((claimName) => ({ claimName }));
  return [...Map.groupBy(backups, originalHere)].flatMap(([original, names]): Wish[] => {
    if (original) return [{ name: original, volume: { original }, restorePoints: points(names) }];
    // A selector may match an original along with its clones.
    const alone = names.filter((name) => !originals.has(name));
    return alone.map((name) => ({ name, volume: { restored: points([name]) }, restorePoints: points([name]) }));
  });
}

export function fulfils(volume: Volume, wish: Wish, { claims, passedOver }: Inventory): boolean {
  if (wish.volume.original && wish.volume.original !== volume.original) return false;
  return wish.restorePoints.every(({ claimName, snapshotName }) =>
    volume.restored
      ? volume.restored.some((point) => point.claimName === claimName && point.snapshotName === snapshotName)
      : claimName !== undefined && !passedOver.has(claimName) && claims.get(claimName) === volume.original,
  );
}
