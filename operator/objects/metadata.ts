import type { V1ObjectMeta } from "@kubernetes/client-node";
import { resource } from "../../contract/resource.ts";
import { digest } from "../digest.ts";
import type { ObjectName } from "../kubernetes/api.ts";
import type { FileBrowser, KubeObject } from "../kubernetes/kinds.ts";

export const annotations = {
  /** Of a pod that believes a proxy's user header. */
  behindProxy: "salvor.dev/behind-proxy",
  /** The FileBrowser's name, which can be too long for a label. */
  browser: "salvor.dev/browser",
  application: "salvor.dev/application",
  databases: "salvor.dev/databases",
  secretUid: "salvor.dev/secret-uid",
  configDigest: "salvor.dev/config-digest",
  securityDigest: "salvor.dev/security-digest",
  templateDigest: "salvor.dev/template-digest",
  owner: "salvor.dev/owner",
  ownership: "salvor.dev/ownership",
  retry: "salvor.dev/retry",
} as const;

const managedBy = "app.kubernetes.io/managed-by";
export const managedLabels = { [managedBy]: "salvor" };
export const managedSelector = `${managedBy}=salvor`;

const suffix = "-salvor";
const longestName = 63;

/** The name of every object of a FileBrowser. A Service's is the strictest: an RFC 1035 label. */
export function objectName({ metadata: { name, namespace } }: FileBrowser): ObjectName {
  if (/^[a-z][-a-z0-9]*$/.test(name) && name.length + suffix.length <= longestName) {
    return { namespace, name: name + suffix };
  }
  const tail = `-${digest(name).slice(0, 8)}${suffix}`;
  const head = name.replaceAll(".", "-").replace(/^\d/, "x$&");
  return { namespace, name: head.slice(0, longestName - tail.length) + tail };
}

/** Of the second Route or HTTPRoute, since each has one port for its host. No first object's name ends like this. */
export function s3RouteName(browser: FileBrowser): ObjectName {
  const { namespace, name } = objectName(browser);
  return { namespace, name: `${name}-s3` };
}

export function podSelector(browser: FileBrowser): Record<string, string> {
  return {
    "app.kubernetes.io/name": "salvor",
    "app.kubernetes.io/component": "browser",
    "app.kubernetes.io/instance": objectName(browser).name,
  };
}

export function labelsOf(browser: FileBrowser): Record<string, string> {
  return { ...podSelector(browser), ...managedLabels };
}

/** The owner reference lets the garbage collector remove the object, so the FileBrowser needs no finalizer. */
export function ownedMetadata(browser: FileBrowser, more: Record<string, string> = {}): V1ObjectMeta {
  const { name, uid } = browser.metadata;
  return {
    ...objectName(browser),
    labels: labelsOf(browser),
    annotations: { [annotations.browser]: name, ...more },
    ownerReferences: [
      { apiVersion: resource.apiVersion, kind: resource.kind, name, uid, controller: true, blockOwnerDeletion: true },
    ],
  };
}

/** A DNS label: `text` itself where it is one, or else its beginning and a digest. */
export function hostLabel(text: string): string {
  if (!text.includes(".") && text.length <= longestName) return text;
  return `${text.replaceAll(".", "-").slice(0, longestName - 9)}-${digest(text).slice(0, 8)}`;
}

export function belongsTo(browser: FileBrowser, object: KubeObject): boolean {
  return object.metadata.ownerReferences.some(({ uid }) => uid === browser.metadata.uid);
}
