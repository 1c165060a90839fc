/** APIs that the test cluster lacks: small stand-ins, or upstream's own CRDs from the folder SALVOR_E2E_CRDS. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { apply, kubectl } from "./kubectl.ts";

const text = { type: "string" };
const number = { type: "integer" };
const object = (properties) => ({ type: "object", properties });
const list = (properties) => ({ type: "array", items: object(properties) });

const standIns = {
  routes: {
    group: "route.openshift.io",
    kind: "Route",
    spec: {
      host: text,
      subdomain: text,
      to: object({ kind: text, name: text }),
      port: object({ targetPort: { "x-kubernetes-int-or-string": true } }),
      tls: object({ termination: text, insecureEdgeTerminationPolicy: text }),
    },
  },
  httproutes: {
    group: "gateway.networking.k8s.io",
    kind: "HTTPRoute",
    spec: {
      parentRefs: list({ name: text, namespace: text, sectionName: text }),
      hostnames: { type: "array", items: text },
      rules: list({ backendRefs: list({ name: text, port: number }), timeouts: object({ request: text }) }),
    },
  },
  volumesnapshots: {
    group: "snapshot.storage.k8s.io",
    kind: "VolumeSnapshot",
    spec: { source: object({ persistentVolumeClaimName: text, volumeSnapshotContentName: text }) },
  },
};

type ApiName = keyof typeof standIns;

function standIn(plural: ApiName) {
  const { group, kind, spec } = standIns[plural];
  const status = { type: "object", "x-kubernetes-preserve-unknown-fields": true };
  const schema = { openAPIV3Schema: object({ spec: object(spec), status }) };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    // A group under k8s.io needs the annotation.
    metadata: { name: `${plural}.${group}`, annotations: { "api-approved.kubernetes.io": "unapproved, for tests" } },
    spec: {
      group,
      scope: "Namespaced",
      names: { kind, plural },
      versions: [{ name: "v1", served: true, storage: true, subresources: { status: {} }, schema }],
    },
  };
}

export async function installApi(plural: ApiName) {
  const folder = process.env.SALVOR_E2E_CRDS;
  const file = folder && join(folder, `${plural}.yaml`);
  if (file && !existsSync(file)) throw new Error(`SALVOR_E2E_CRDS is set, but ${file} does not exist.`);
  const input = file ? undefined : JSON.stringify(standIn(plural));
  await kubectl(["apply", "--server-side", "--force-conflicts", "-f", file || "-"], input);
  await kubectl(["wait", "--for=condition=Established", `crd/${plural}.${standIns[plural].group}`]);
}

export async function removeApi(plural: ApiName) {
  await kubectl(["delete", "crd", `${plural}.${standIns[plural].group}`, "--ignore-not-found"]);
}

/** Plays the controller that would write it. */
export async function writeStatus(namespace: string, name: string, status: object) {
  const patch = JSON.stringify({ status });
  await kubectl(["-n", namespace, "patch", name, "--subresource=status", "--type=merge", "-p", patch]);
}

export const snapshotTime = "2025-05-27T02:00:00Z";

export async function createSnapshot(namespace: string, name: string, { claimName, ready = true }) {
  const spec = { source: { persistentVolumeClaimName: claimName } };
  await apply({
    apiVersion: "snapshot.storage.k8s.io/v1",
    kind: "VolumeSnapshot",
    metadata: { namespace, name },
    spec,
  });
  const status = { readyToUse: ready, restoreSize: "1Gi", creationTime: snapshotTime };
  await writeStatus(namespace, `volumesnapshot/${name}`, status);
}
