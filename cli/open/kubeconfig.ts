import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { KubeConfig } from "@kubernetes/client-node";
import { messageOf, SalvorError } from "../../contract/errors.ts";

const serviceAccountToken = "/var/run/secrets/kubernetes.io/serviceaccount/token";

/** By kubectl's rules. client-node's own refuse a missing file or a repeated name, and fall back on localhost. */
export function loadKubeconfig(flags: { kubeconfig?: string; context?: string }, env: NodeJS.ProcessEnv): KubeConfig {
  const usual = env.KUBECONFIG ? env.KUBECONFIG.split(delimiter) : [join(homedir(), ".kube/config")];
  const paths = flags.kubeconfig === undefined ? usual.filter((path) => existsSync(path)) : [flags.kubeconfig];
  const files = paths.map(readKubeconfig);

  // A look-up takes the first entry of a name, so the first file wins.
  const config = new KubeConfig();
  config.loadFromOptions({
    clusters: files.flatMap((file) => file.clusters),
    users: files.flatMap((file) => file.users),
    contexts: files.flatMap((file) => file.contexts),
    currentContext: flags.context || (files.find((file) => file.currentContext)?.currentContext ?? ""),
  });
  if (config.getCurrentCluster()) return config;

  if (!config.currentContext && env.KUBERNETES_SERVICE_HOST && existsSync(serviceAccountToken)) {
    config.loadFromCluster();
    return config;
  }
  throw new SalvorError("BadRequest", whyNoCluster(config));
}

function readKubeconfig(path: string): KubeConfig {
  const config = new KubeConfig();
  try {
    const text = readFileSync(path, "utf8");
    if (text.trim()) config.loadFromString(text);
  } catch (error) {
    const [cause] = messageOf(error).split("\n");
    throw new SalvorError("BadRequest", `The kubeconfig ${path} cannot be read (${cause}).`);
  }
  config.makePathsAbsolute(dirname(resolve(path)));
  return config;
}

function whyNoCluster(config: KubeConfig): string {
  const { contexts, currentContext } = config;
  if (contexts.length === 0) return "No cluster is configured: set KUBECONFIG, or give --kubeconfig.";
  const choice = `give --context one of ${[...new Set(contexts.map(({ name }) => name))].join(", ")}`;
  if (!currentContext) return `The kubeconfig has no current context: ${choice}.`;
  if (!config.getContextObject(currentContext)) return `The kubeconfig has no context ${currentContext}: ${choice}.`;
  return `The context ${currentContext} names a cluster that the kubeconfig lacks: ${choice}.`;
}
