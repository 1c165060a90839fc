/** The tests are the storage driver: a volume is a folder on a node, reached through a pod that runs there as root. */
import { apply, image, kubectl, testLabels } from "./kubectl.ts";

const namespace = "salvor-test-storage";
const root = "/var/local/salvor-test";

export const idle = ["sh", "-c", "trap exit TERM; sleep infinity & wait"];

export async function startStorage(nodes: string[]): Promise<void> {
  const labels = { ...testLabels, "pod-security.kubernetes.io/enforce": "privileged" };
  await apply({ apiVersion: "v1", kind: "Namespace", metadata: { name: namespace, labels } });
  await kubectl(["-n", namespace, "wait", "--for=create", "serviceaccount/default"]);
  const volumeMounts = [{ name: "root", mountPath: root }];
  await apply(
    ...nodes.map((node) => ({
      apiVersion: "v1",
      kind: "Pod",
      metadata: { namespace, name: node },
      spec: {
        nodeName: node,
        securityContext: { runAsUser: 0, runAsGroup: 0 },
        containers: [{ name: "storage", image, imagePullPolicy: "IfNotPresent", command: idle, volumeMounts }],
        volumes: [{ name: "root", hostPath: { path: root, type: "DirectoryOrCreate" } }],
      },
    })),
  );
  await kubectl(["-n", namespace, "wait", "--for=condition=Ready", "pods", "--all", "--timeout=3m"]);
}

export async function eraseStorage(nodes: string[]): Promise<void> {
  await Promise.all(nodes.map((node) => onNode(node, "", "find . -mindepth 1 -delete")));
}

/** Runs a script as root in a folder of the node's storage, which is made if need be. */
export function onNode(node: string, folder: string, script: string): Promise<string> {
  const path = `${root}/${folder}`;
  return kubectl(["-n", namespace, "exec", node, "--", "sh", "-ec", `mkdir -p ${path}; cd ${path}\n${script}`]);
}

export interface ClaimOptions {
  /** Where the volume can be mounted. Each node has a folder of its own, so data does not follow a pod. */
  nodes: string[];
  /** Fills the folder. The namespace's other volumes are beside it. */
  script?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  /** More of the claim's spec, such as its accessModes or dataSource. */
  spec?: { accessModes?: string[]; dataSource?: object };
}

const size = { storage: "1Gi" };

async function makeVolume(claimNamespace: string, name: string, options: ClaimOptions) {
  const { nodes, script = "chown 1000:1000 .", spec } = options;
  const folder = `${claimNamespace}/${name}`;
  await Promise.all(nodes.map((node) => onNode(node, folder, script)));
  const matchExpressions = [{ key: "kubernetes.io/hostname", operator: "In", values: nodes }];
  return {
    apiVersion: "v1",
    kind: "PersistentVolume",
    metadata: { name: `${claimNamespace}.${name}`, labels: testLabels },
    spec: {
      accessModes: spec?.accessModes ?? ["ReadWriteOnce"],
      storageClassName: "",
      claimRef: { namespace: claimNamespace, name },
      capacity: size,
      local: { path: `${root}/${folder}` },
      nodeAffinity: { required: { nodeSelectorTerms: [{ matchExpressions }] } },
    },
  };
}

/** A claim with a `local` volume, ReadWriteOnce unless told otherwise. */
export async function createClaim(claimNamespace: string, name: string, options: ClaimOptions): Promise<void> {
  const { labels, annotations, spec } = options;
  const volume = await makeVolume(claimNamespace, name, options);
  const { accessModes, storageClassName } = volume.spec;
  await apply(volume, {
    apiVersion: "v1",
    kind: "PersistentVolumeClaim",
    metadata: { namespace: claimNamespace, name, labels, annotations },
    spec: { accessModes, storageClassName, volumeName: volume.metadata.name, resources: { requests: size }, ...spec },
  });
}

/** Gives a volume to a claim that the operator has made, or is about to. */
export async function provisionClone(claimNamespace: string, name: string, options: ClaimOptions): Promise<void> {
  await apply(await makeVolume(claimNamespace, name, options));
  const claim = ["-n", claimNamespace, `persistentvolumeclaim/${name}`];
  await kubectl(["wait", "--for=create", ...claim, "--timeout=2m"]);
  // Otherwise the controller would only look again at its next resync.
  await kubectl(["annotate", "--overwrite", ...claim, "salvor.dev/test=provisioned"]);
}
