import { KubeConfig } from "@kubernetes/client-node";
import { messageOf, SalvorError } from "../contract/errors.ts";
import { Api, ApiRefusal, isRefusal } from "./kubernetes/api.ts";
import { kinds } from "./kubernetes/kinds.ts";

/** Checks that the operator can work in these namespaces, or with none given, in the whole cluster. */
export async function checkCluster(config: KubeConfig, namespaces: string[], signal: AbortSignal): Promise<void> {
  try {
    await new Api(config, signal).list(kinds.browser, { limit: "1" }, namespaces[0]);
  } catch (error) {
    // One forbidden namespace must not hold up the others. Its own controller reports it, and keeps trying.
    if (signal.aborted || (namespaces.length > 0 && isRefusal(error, 403))) return;
    throw new SalvorError("Unavailable", explain(error, config), { cause: error });
  }
}

/** Finds the cluster as kubectl does. */
export function loadKubeconfig(): KubeConfig {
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
  return config;
}

function explain(error: unknown, config: KubeConfig): string {
  const cluster = `The cluster at ${config.getCurrentCluster()?.server}`;
  if (!(error instanceof ApiRefusal))
    return `${cluster} cannot be reached (${messageOf(error)}): check the kubeconfig.`;
  if (error.status === 404) return `${cluster} has no FileBrowser resource: apply manifests/crd.yaml first.`;
  return `${cluster} refuses to list FileBrowsers (${error.message}): check the operator's credentials and role.`;
}
