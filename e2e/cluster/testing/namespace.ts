import { randomBytes } from "node:crypto";
import { inject, type TestContext, test as vitestTest } from "vitest";
import { type Condition, FileBrowserStatus, resource } from "../../../contract/resource.ts";
import { apply, image, kubectl, operatorNamespace, testLabels } from "./kubectl.ts";
import { createClaim, idle } from "./storage.ts";

export const nodes = inject("nodes");
export const clone = "music-2025-05-28-09-20-09";

/** A namespace for one test, at the `restricted` Pod Security level. */
export class Namespace {
  readonly name = `salvor-test-${randomBytes(4).toString("hex")}`;

  async create(): Promise<void> {
    const labels = { ...testLabels, "pod-security.kubernetes.io/enforce": "restricted" };
    await apply({ apiVersion: "v1", kind: "Namespace", metadata: { name: this.name, labels } });
    await this.kubectl("wait", "--for=create", "serviceaccount/default");
  }

  kubectl(...args: string[]): Promise<string> {
    return kubectl(["-n", this.name, ...args]);
  }

  /** A JSONPath of an object such as "service/music-salvor". "" when there is no such object. */
  field(object: string, path: string): Promise<string> {
    return this.kubectl("get", object, "--ignore-not-found", "-o", `jsonpath={${path}}`);
  }

  /** A JSONPath of each pod that a browser has. */
  browserPods(path: string): Promise<string> {
    return this.kubectl(
      "get",
      "pods",
      "-l",
      "app.kubernetes.io/component=browser",
      "-o",
      `jsonpath={.items[*]${path}}`,
    );
  }

  /** The empty claim `music` and a clone of it, which either node can mount. */
  async createMusicClaims(): Promise<void> {
    await Promise.all(["music", clone].map((claim) => createClaim(this.name, claim, { nodes, script: "chmod 777 ." })));
  }

  allowRoot(): Promise<string> {
    return this.kubectl("label", "namespace", this.name, "--overwrite", "pod-security.kubernetes.io/enforce=baseline");
  }

  /** The pod `application`, with the claim at /data. `user` may be a security context. */
  async startApplication(claimName: string, node: string, user: number | object = 1000): Promise<void> {
    const named = typeof user === "number" ? { runAsUser: user, runAsGroup: user, runAsNonRoot: user !== 0 } : user;
    const container = {
      name: "application",
      image,
      imagePullPolicy: "IfNotPresent",
      command: idle,
      volumeMounts: [{ name: "data", mountPath: "/data" }],
      securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
    };
    await apply({
      apiVersion: "v1",
      kind: "Pod",
      metadata: { namespace: this.name, name: "application" },
      spec: {
        nodeSelector: { "kubernetes.io/hostname": node },
        securityContext: {
          ...named,
          seccompProfile: { type: "RuntimeDefault" },
        },
        containers: [container],
        volumes: [{ name: "data", persistentVolumeClaim: { claimName } }],
      },
    });
    await this.kubectl("wait", "--for=condition=Ready", "pod/application", "--timeout=2m");
  }

  inApplication(script: string): Promise<string> {
    return this.kubectl("exec", "application", "--", "sh", "-ec", `cd /data\n${script}`);
  }

  applyBrowser(name = "music", spec: object = { volumes: [{ original: "music" }] }): Promise<void> {
    const { apiVersion, kind } = resource;
    return apply({ apiVersion, kind, metadata: { namespace: this.name, name }, spec });
  }

  async status(name = "music"): Promise<FileBrowserStatus> {
    return FileBrowserStatus.parse(JSON.parse((await this.field(`filebrowser/${name}`, ".status")) || "{}"));
  }

  async condition(type: string, name = "music"): Promise<Condition | undefined> {
    return (await this.status(name)).conditions?.find((condition) => condition.type === type);
  }

  async waitUntilReady(name = "music"): Promise<void> {
    await this.kubectl("wait", "--for=condition=Ready", `filebrowser/${name}`, "--timeout=2m");
  }

  async password(name = "music"): Promise<string> {
    return atob(await this.field(`secret/${(await this.status(name)).credentialsSecret}`, ".data.password"));
  }

  /** Every object that the operator, or a controller on its behalf, could have made, and the claims. */
  async objects(): Promise<string[]> {
    const kinds = "deployments,replicasets,pods,services,endpointslices,secrets,configmaps,persistentvolumeclaims";
    const names = (await this.kubectl("get", kinds, "-o", "name")).split("\n");
    return names.filter((name) => name !== "" && name !== "configmap/kube-root-ca.crt");
  }
}

async function printEvidence(namespace: Namespace): Promise<void> {
  const evidence = await Promise.allSettled([
    namespace.kubectl("get", "filebrowsers,pods,persistentvolumeclaims,events", "-o", "wide"),
    namespace.kubectl("logs", "-l", "app.kubernetes.io/component=browser", "--tail=30"),
    kubectl(["-n", operatorNamespace, "logs", "deployment/salvor", "--tail=30"]),
  ]);
  for (const piece of evidence) if (piece.status === "fulfilled") console.error(piece.value);
}

export const test = vitestTest.extend<{ namespace: Namespace }>({
  namespace: async ({ task }: TestContext, use: (namespace: Namespace) => Promise<void>) => {
    const namespace = new Namespace();
    await namespace.create();
    await use(namespace);
    if (task.result?.state === "fail") await printEvidence(namespace);
    await kubectl(["delete", "namespace", namespace.name, "--wait=false"]);
  },
});
