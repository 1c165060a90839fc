import type { V1Secret } from "@kubernetes/client-node";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import { ownedMetadata } from "./metadata.ts";

/** Immutable, because the operator could not see an edit, and the pod would go on with the old password. */
export function buildSecret(browser: FileBrowser, password: string): V1Secret {
  return {
    apiVersion: "v1",
    kind: "Secret",
    metadata: ownedMetadata(browser),
    type: "kubernetes.io/basic-auth",
    immutable: true,
    stringData: { username: "admin", password },
  };
}
