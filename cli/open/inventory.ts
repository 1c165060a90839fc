import { isDiscoverable, originalOf } from "../../operator/clones.ts";
import { kinds } from "../../operator/kubernetes/kinds.ts";
import { failedAs, type Namespace } from "./namespace.ts";
import type { Inventory } from "./wishes.ts";

export async function takeInventory(namespace: Namespace): Promise<Inventory> {
  const [all, snapshots] = await Promise.all([
    namespace.list(kinds.claim),
    namespace.list(kinds.snapshot).catch((error: unknown) => {
      if (failedAs(error, "NotFound")) return [];
      if (failedAs(error, "Forbidden")) return undefined;
      throw error;
    }),
  ]);
  const claims = all.filter(({ metadata }) => !metadata.deletionTimestamp);
  return {
    namespace: namespace.name,
    claims: new Map(claims.map((claim) => [claim.metadata.name, originalOf(claim, claims, snapshots ?? [])])),
    passedOver: new Set(claims.filter((claim) => !isDiscoverable(claim)).map(({ metadata }) => metadata.name)),
    snapshots: snapshots?.map(({ metadata }) => metadata.name),
  };
}
