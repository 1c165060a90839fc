import type { V1Secret } from "@kubernetes/client-node";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import { ownedMetadata } from "./metadata.ts";

export interface AdminSecrets {
  password: string;
  accessKey: string;
  secretKey: string;
}

/** Not immutable: the kubelet stops watching such a Secret, and would give a new pod the deleted one's password. */
export function buildSecret(browser: FileBrowser, secrets: AdminSecrets): V1Secret {
  return {
    apiVersion: "v1",
    kind: "Secret",
    metadata: ownedMetadata(browser),
    type: "kubernetes.io/basic-auth",
    stringData: { username: "admin", ...secrets },
  };
}
