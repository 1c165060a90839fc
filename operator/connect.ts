import { KubeConfig } from "@kubernetes/client-node";
import { messageOf, SalvorError } from "../contract/errors.ts";
import { Api, ApiRefusal } from "./kubernetes/api.ts";
import { kinds } from "./kubernetes/kinds.ts";

/** Finds the cluster as kubectl does, and checks that the operator can work there. */
export async function connect(signal: AbortSignal): Promise<Api> {
  const config = loadKubeconfig();
  const api = new Api(config, signal);
  try {
    await api.list(kinds.browser, { limit: "1" });
  } catch (error) {
    if (!signal.aborted) throw new SalvorError("Unavailable", explain(error, config), { cause: error });
  }
  return api;
}

function loadKubeconfig(): KubeConfig {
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
