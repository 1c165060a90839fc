import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import type { ClusterAccess } from "../kubernetes/api.ts";

const mounted = "/var/run/secrets/kubernetes.io/serviceaccount";
/** The kubelet replaces a token when a fifth of its life is left, which is 2 minutes at the least. */
const rereadMilliseconds = 60_000;

export interface Connection {
  access: ClusterAccess;
  /** That of the pod, or of the kubeconfig's context. */
  namespace: string;
}

/** The pod's own credentials, or undefined outside a pod. client-node can read them too, but takes 70 MB to load. */
export function serviceAccount(environment: NodeJS.ProcessEnv, folder: string = mounted): Connection | undefined {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = environment;
  if (!host || !port || !existsSync(join(folder, "token"))) return undefined;
  const read = (name: string): string => readFileSync(join(folder, name), "utf8").trim();
  const load = (): { token: string; ca: string; at: number } => ({
    token: read("token"),
    ca: read("ca.crt"),
    at: performance.now(),
  });
  const cluster = { name: "pod", server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`, skipTLSVerify: false };
  let loaded = load();
  return {
    namespace: read("namespace"),
    access: {
      getCurrentCluster: () => cluster,
      applyToHTTPSOptions: async (options) => {
        if (performance.now() - loaded.at > rereadMilliseconds) loaded = load();
        options.ca = loaded.ca;
        options.headers = Object.assign({}, options.headers, { authorization: `Bearer ${loaded.token}` });
      },
    },
  };
}
