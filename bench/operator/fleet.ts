/** FileBrowsers whose claims never bind. The operator does all its work for them, and their pods stay unscheduled. */
import { EventEmitter, once, setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { KubeConfig } from "@kubernetes/client-node";
import pLimit from "p-limit";
import { z } from "zod";
import { resource } from "../../contract/resource.ts";
import { apply, environment, kubectl, testLabels } from "../../e2e/cluster/testing/kubectl.ts";
import { Api, type KindName, type ObjectName } from "../../operator/kubernetes/api.ts";
import { annotations, managedSelector } from "../../operator/objects/metadata.ts";

const core = (kind: string, plural: string): KindName => ({ apiVersion: "v1", kind, plural });
const claim = core("PersistentVolumeClaim", "persistentvolumeclaims");
const made = [
  core("Secret", "secrets"),
  core("ConfigMap", "configmaps"),
  core("Service", "services"),
  { apiVersion: "apps/v1", kind: "Deployment", plural: "deployments" },
];
const patienceSeconds = 900;

const Event = z.object({
  object: z.object({
    metadata: z.object({
      namespace: z.string(),
      name: z.string(),
      annotations: z.record(z.string(), z.string()).default({}),
    }),
    status: z.object({ credentialsSecret: z.string().optional() }).optional(),
  }),
});

export class Fleet implements Disposable {
  readonly #stop = new AbortController();
  readonly #api: Api;
  readonly #limit = pLimit(8);
  readonly #changes = new EventEmitter();
  /** "NAMESPACE/BROWSER/KIND" for each object, and each status, that has been seen. */
  readonly #seen = new Set<string>();

  constructor() {
    const config = new KubeConfig();
    config.loadFromFile(environment.KUBECONFIG);
    setMaxListeners(0, this.#stop.signal, this.#changes);
    this.#api = new Api(config, this.#stop.signal);
    for (const kind of [...made, resource]) {
      this.#follow(kind).catch((error: unknown) => this.#stop.signal.aborted || this.#changes.emit("error", error));
    }
  }

  /** Makes an original and a clone for each of `count` FileBrowsers, and answers their names. */
  async prepare(namespace: string, count: number): Promise<ObjectName[]> {
    await apply({ apiVersion: "v1", kind: "Namespace", metadata: { name: namespace, labels: testLabels } });
    await kubectl(["-n", namespace, "wait", "--for=create", "serviceaccount/default"]);
    const browsers = Array.from({ length: count }, (_, index) => ({ namespace, name: `app${index}` }));
    await this.markClaims(browsers, "new");
    return browsers;
  }

  /** A new `mark` changes the claims in a way that calls for no change to their browsers. */
  async markClaims(browsers: ObjectName[], mark: string): Promise<void> {
    const spec = { accessModes: ["ReadWriteOnce"], storageClassName: "", resources: { requests: { storage: "1Ti" } } };
    await this.#limit.map(browsers, async ({ namespace, name }) => {
      for (const [suffix, more] of [
        ["", {}],
        ["-clone", { "salvor.dev/clone-of": name }],
      ] as const) {
        const object = { namespace, name: name + suffix };
        const metadata = { ...object, annotations: { ...more, mark } };
        await this.#api.apply(claim, object, { apiVersion: "v1", kind: claim.kind, metadata, spec });
      }
    });
  }

  async create(browsers: ObjectName[]): Promise<void> {
    const { apiVersion, kind } = resource;
    await this.#limit.map(browsers, (metadata) => {
      const spec = { volumes: [{ original: metadata.name }] };
      return this.#api.create(resource, metadata.namespace, { apiVersion, kind, metadata, spec });
    });
  }

  /** Seconds from the first request until each has its four objects, and a status that names its Secret. */
  async secondsToConverge(browsers: ObjectName[]): Promise<number> {
    const start = performance.now();
    await this.create(browsers);
    const signal = AbortSignal.timeout(patienceSeconds * 1000);
    for (const { namespace, name } of browsers) {
      for (const { kind } of [...made, resource]) {
        while (!this.#seen.has(`${namespace}/${name}/${kind}`)) await once(this.#changes, "change", { signal });
      }
    }
    return (performance.now() - start) / 1000;
  }

  /** Waits until the scheduler has turned down that many pods, after which Kubernetes has no more news of them. */
  async unschedulable(count: number): Promise<void> {
    const signal = AbortSignal.timeout(patienceSeconds * 1000);
    const query = [
      "get",
      "pods",
      "-A",
      "-l",
      managedSelector,
      "-o",
      "jsonpath={.items[*].status.conditions[*].reason}",
    ];
    while ((await kubectl(query)).split("Unschedulable").length <= count) await sleep(3000, undefined, { signal });
  }

  async #follow(kind: KindName): Promise<void> {
    const isBrowser = kind === resource;
    const query = { labelSelector: isBrowser ? undefined : managedSelector };
    for (;;) {
      for await (const event of this.#api.watch(kind, query, patienceSeconds)) {
        const { metadata, status } = Event.safeParse(event).data?.object ?? {};
        if (!metadata || (isBrowser && !status?.credentialsSecret)) continue;
        const browser = isBrowser ? metadata.name : metadata.annotations[annotations.browser];
        this.#seen.add(`${metadata.namespace}/${browser}/${kind.kind}`);
        this.#changes.emit("change");
      }
    }
  }

  [Symbol.dispose](): void {
    this.#stop.abort();
  }
}
