import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { messageOf, SalvorError } from "../contract/errors.ts";
import { Api, ApiRefusal, type ClusterAccess, isRefusal } from "./kubernetes/api.ts";
import { kinds } from "./kubernetes/kinds.ts";
import { type Connection, serviceAccount } from "./runtime/service-account.ts";

/** Checks that the operator can work in these namespaces, or with none given, in the whole cluster. */
export async function checkCluster(config: ClusterAccess, namespaces: string[], signal: AbortSignal): Promise<void> {
  try {
    await new Api(config, signal).list(kinds.browser, { limit: "1" }, namespaces[0]);
  } catch (error) {
    // One forbidden namespace must not hold up the others. Its own controller reports it, and keeps trying.
    if (signal.aborted || (namespaces.length > 0 && isRefusal(error, 403))) return;
    throw new SalvorError("Unavailable", explain(error, config), { cause: error });
  }
}

/** Finds the cluster as kubectl does. */
export async function findCluster(): Promise<Connection> {
  const hasKubeconfig = process.env.KUBECONFIG || existsSync(join(homedir(), ".kube/config"));
  return (hasKubeconfig ? undefined : serviceAccount(process.env)) ?? loadKubeconfig();
}

async function loadKubeconfig(): Promise<Connection> {
  const { KubeConfig } = await import("@kubernetes/client-node");
  const config = new KubeConfig();
  try {
    config.loadFromDefault();
  } catch (error) {
    const [cause] = messageOf(error).split("\n");
    throw new SalvorError("BadRequest", `The kubeconfig cannot be read (${cause}): check KUBECONFIG.`);
  }
  const cluster = config.getCurrentCluster();
  // With nothing to load, client-node makes this one up.
  const madeUp = config.getCurrentContext() === "loaded-context" && cluster?.server === "http://localhost:8080";
  if (!cluster || madeUp) {
    throw new SalvorError("BadRequest", "No cluster is configured: run the operator in a pod, or set KUBECONFIG.");
  }
  return { access: config, namespace: config.getContextObject(config.getCurrentContext())?.namespace || "default" };
}

function explain(error: unknown, config: ClusterAccess): string {
  const cluster = `The cluster at ${config.getCurrentCluster()?.server}`;
  if (!(error instanceof ApiRefusal))
    return `${cluster} cannot be reached (${messageOf(error)}): check the kubeconfig.`;
  if (error.status === 404) return `${cluster} has no FileBrowser resource: apply manifests/crd.yaml first.`;
  return `${cluster} refuses to list FileBrowsers (${error.message}): check the operator's credentials and role.`;
}
