/** K8up and VolSync call nothing when they finish, so a hook watches their resources for the restore point. */
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import type { Restored } from "../../contract/resource.ts";
import type { Namespace } from "./namespace.ts";
import { NotYet } from "./waiting.ts";

const Conditions = z.array(z.object({ type: z.string(), status: z.string(), reason: z.string(), message: z.string() }));

const k8upRestore = {
  apiVersion: "k8up.io/v1",
  kind: "Restore",
  plural: "restores",
  schema: z.object({
    spec: z.object({ restoreMethod: z.object({ folder: z.object({ claimName: z.string() }).optional() }).optional() }),
    status: z.object({ conditions: Conditions.optional() }).optional(),
  }),
};

const volsyncDestination = {
  apiVersion: "volsync.backube/v1alpha1",
  kind: "ReplicationDestination",
  plural: "replicationdestinations",
  schema: z.object({
    spec: z.object({ trigger: z.object({ manual: z.string().optional() }).optional() }),
    status: z
      .object({
        lastManualSync: z.string().optional(),
        latestImage: z.object({ kind: z.string(), name: z.string() }).optional(),
      })
      .optional(),
  }),
};

export async function restoredByK8up(namespace: Namespace, name: string): Promise<Restored | NotYet> {
  const restore = await namespace.get(k8upRestore, name);
  if (!restore) throw new SalvorError("NotFound", `Namespace ${namespace.name} has no K8up Restore ${name}.`);
  const claimName = restore.spec.restoreMethod?.folder?.claimName;
  if (!claimName) {
    throw new SalvorError("BadRequest", `K8up Restore ${name} fills no claim: set its restoreMethod.folder.claimName.`);
  }
  const completed = restore.status?.conditions?.find(({ type, status }) => type === "Completed" && status === "True");
  if (!completed) return new NotYet(`K8up Restore ${name} has not finished.`);
  // A restore that failed is Completed too.
  if (completed.reason === "Succeeded") return { claimName };
  throw new SalvorError("Conflict", `K8up Restore ${name} failed (${completed.message}): see the log of its Job.`);
}

export async function restoredByVolSync(namespace: Namespace, name: string): Promise<Restored | NotYet> {
  const destination = await namespace.get(volsyncDestination, name);
  if (!destination) {
    throw new SalvorError("NotFound", `Namespace ${namespace.name} has no ReplicationDestination ${name}.`);
  }
  const { spec, status } = destination;
  // Until the status repeats the trigger, the image is that of the run before.
  const isCurrent = !spec.trigger?.manual || spec.trigger.manual === status?.lastManualSync;
  const image = status?.latestImage;
  if (!image || !isCurrent) return new NotYet(`ReplicationDestination ${name} has not finished.`);
  return image.kind === "VolumeSnapshot" ? { snapshotName: image.name } : { claimName: image.name };
}
