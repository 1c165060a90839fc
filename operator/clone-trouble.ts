/** Says why a database's sidecar does not serve, and which field to set. */
import type { CloneFailure, CloneReason } from "../contract/clone-script.ts";
import { cloneFailureOf, type Sidecar, sidecarName } from "./databases.ts";
import { type Obstacle, Stalled, Waiting } from "./errors.ts";
import type { Pod } from "./kubernetes/kinds.ts";
import { imageTrouble } from "./readiness.ts";

function remedy({ reason, value }: CloneFailure, field: string): string {
  const [owner] = value.split(":");
  const remedies: Record<CloneReason, string> = {
    NoDataDirectory: `set ${field}.restored.claimName to a restored claim of PostgreSQL's data`,
    SeveralDataDirectories: `set ${field}.restored.subPath to the one that you mean`,
    WrongOwner:
      owner === "0"
        ? "restore the claim again with its owners, or give its files to another user with chown -R"
        : `set ${field}.runAsUser to ${owner}`,
    WrongVersion: `set ${field}.image to the application's image of PostgreSQL ${value}`,
    WalMissing: `restore the log's volume from the same backup, and set ${field}.restored.walClaimName to its claim`,
    LinkLeadsOutside: `copy that folder of the backup into the claim, or set ${field}.restored.walClaimName to a claim with it`,
    CloneNotWritable: "restore the backup as a claim that can be written to, and has room",
    CloneInUse: "delete the other FileBrowser",
    CloneFailed: `check that the backup is whole, and that ${field}.image is the application's own`,
  };
  return remedies[reason];
}

function troubleOf({ database, image, user }: Sidecar, field: string, pod: Pod): Obstacle | undefined {
  const { name, live } = database;
  const waiting = pod.status.containerStatuses.flatMap(({ state }) => state.waiting?.message ?? []).join();
  if (live && waiting.includes(`"${live.secretName}" not found`)) {
    const advice = `create it with the key uri, or with host, port, username, password and dbname, or correct ${field}.live.secretName`;
    const message = `Secret ${live.secretName} does not exist in namespace ${pod.metadata.namespace}: ${advice}.`;
    return new Stalled("SecretNotFound", message);
  }
  const status = pod.status.containerStatuses.find((container) => container.name === sidecarName(database));
  if (!status || status.ready) return undefined;
  if (imageTrouble.includes(status.state.waiting?.reason ?? "")) {
    const advice = `correct ${field}.image, or set spec.pod.imagePullSecrets`;
    return new Stalled("ImageUnavailable", `The node cannot pull ${image}: ${advice}.`);
  }
  if (status.state.waiting?.message?.includes("runAsNonRoot")) {
    return new Stalled("WrongOwner", `The clone of ${name} has no user: set ${field}.runAsUser to its files' owner.`);
  }
  const failure = cloneFailureOf(database, pod);
  const ranAs = pod.spec.containers.find((container) => container.name === status.name)?.securityContext?.runAsUser;
  if (failure?.reason === "WrongOwner" && user !== ranAs && user === Number.parseInt(failure.value, 10)) {
    return new Waiting("Starting", `The clone of ${name} is starting again as user ${user}, who owns its files.`);
  }
  if (failure) {
    const message = `The clone of ${name} cannot start, since ${failure.cause}: ${remedy(failure, field)}.`;
    return new Stalled(failure.reason, message);
  }
  const { exitCode, reason } = status.state.terminated ?? status.lastState.terminated ?? {};
  if (!exitCode) return undefined;
  const logs = `"kubectl -n ${pod.metadata.namespace} logs ${pod.metadata.name} -c ${status.name}"`;
  const advice =
    reason === "OOMKilled" ? `raise ${field}.resources` : `check that ${image} has sh and postgres, and see ${logs}`;
  return new Stalled("CloneFailed", `The clone of ${name} keeps stopping (${reason}): ${advice}.`);
}

export function cloneObstacle(sidecars: Sidecar[], pod: Pod | undefined): Obstacle | undefined {
  return pod && sidecars.map((sidecar, index) => troubleOf(sidecar, `spec.databases[${index}]`, pod)).find(Boolean);
}
