import { z } from "zod";
import type { Shortage } from "../../contract/readiness.ts";
import { askForShortages, readinessUrl } from "../shortages.ts";
import { type Api, isRefusal } from "./api.ts";
import { type Kind, type KubeObject, kinds, type PersistentVolume, Workload } from "./kinds.ts";

const Page = z.object({ metadata: z.object({ continue: z.string().optional() }), items: z.array(z.unknown()) });
const minutes = 60_000;

/** Some providers write the minor version as "30+". */
const Version = z.object({ minor: z.string().transform((text) => Number.parseInt(text, 10)) });
/** Before 1.30 scheduling gates can be switched off, and the API server then drops them without a word. */
const firstMinorWithGates = 30;

const accessReview = {
  apiVersion: "authorization.k8s.io/v1",
  kind: "SelfSubjectAccessReview",
  plural: "selfsubjectaccessreviews",
};
const AccessAnswer = z.object({ status: z.object({ allowed: z.boolean() }) });

/** What is needed too seldom to be worth a watch. Answers are kept for a while. What is forbidden counts as absent. */
export class Lookups {
  readonly #api: Api;
  readonly #volumes = new Cache<PersistentVolume | undefined>(10 * minutes);
  readonly #nodes = new Cache<KubeObject[]>(1 * minutes);
  readonly #workloads = new Cache<Workload[]>(0.5 * minutes);
  readonly #namespaces = new Cache<KubeObject | undefined>(0.1 * minutes);
  readonly #gates = new Cache<boolean>(0.5 * minutes);
  readonly #shortages = new Cache<Shortage[]>(0.5 * minutes);

  constructor(api: Api) {
    this.#api = api;
  }

  volume(name: string): Promise<PersistentVolume | undefined> {
    return this.#volumes.get(name, () => this.#get(kinds.volume, name));
  }

  namespace(name: string): Promise<KubeObject | undefined> {
    return this.#namespaces.get(name, () => this.#get(kinds.namespace, name));
  }

  /** `wanted` are nodes that are known to exist: a list without one of them is out of date. */
  async nodes(wanted: string[]): Promise<KubeObject[]> {
    const list = (): Promise<KubeObject[]> => this.#list(kinds.node);
    const nodes = await this.#nodes.get("", list);
    const missing = wanted.find((name) => !nodes.some(({ metadata }) => metadata.name === name));
    return missing === undefined ? nodes : this.#nodes.get(missing, list);
  }

  workloads(namespace: string): Promise<Workload[]> {
    return this.#workloads.get(namespace, async () => [
      ...(await this.#list(
        { ...kinds.deployment, schema: Workload },
        namespace,
        "app.kubernetes.io/managed-by!=salvor",
      )),
      ...(await this.#list(kinds.statefulSet, namespace)),
    ]);
  }

  /** A role of version 0.1 lacks the right to patch pods, and a pod that got a gate there would never start. */
  canGate(namespace: string): Promise<boolean> {
    return this.#gates.get(namespace, async () => {
      const version = Version.safeParse(await this.#api.version().catch(unlessForbidden)).data;
      if (!(version && version.minor >= firstMinorWithGates)) return false;
      const { apiVersion, kind } = accessReview;
      const review = { apiVersion, kind, spec: { resourceAttributes: { namespace, verb: "patch", resource: "pods" } } };
      const answer = await this.#api.create(accessReview, "", review).catch(unlessForbidden);
      return AccessAnswer.optional().parse(answer)?.status.allowed ?? false;
    });
  }

  /** Of the pod at `address`. Its UID is the key, since the next pod may get the same address. */
  shortages(uid: string, address: string): Promise<Shortage[]> {
    return this.#shortages.get(uid, () => askForShortages(readinessUrl(address)));
  }

  async #get<T>(kind: Kind<T>, name: string): Promise<T | undefined> {
    return kind.schema.safeParse(await this.#api.get(kind, { name }).catch(unlessForbidden)).data;
  }

  async #list<T>(kind: Kind<T>, namespace?: string, labelSelector?: string): Promise<T[]> {
    const objects: T[] = [];
    let page: z.infer<typeof Page> | undefined;
    do {
      const query = { labelSelector, limit: "100", continue: page?.metadata.continue };
      page = Page.optional().parse(await this.#api.list(kind, query, namespace).catch(unlessForbidden));
      objects.push(...(page?.items.flatMap((item) => kind.schema.safeParse(item).data ?? []) ?? []));
    } while (page?.metadata.continue);
    return objects;
  }
}

function unlessForbidden(error: unknown): undefined {
  if (!isRefusal(error, 403)) throw error;
}

class Cache<T> {
  readonly #answers = new Map<string, Promise<T>>();
  readonly #milliseconds: number;

  constructor(milliseconds: number) {
    this.#milliseconds = milliseconds;
  }

  get(key: string, load: () => Promise<T>): Promise<T> {
    const known = this.#answers.get(key);
    if (known) return known;
    const answer = load();
    const forget = (): boolean => this.#answers.delete(key);
    this.#answers.set(key, answer);
    answer.then(() => setTimeout(forget, this.#milliseconds).unref(), forget);
    return answer;
  }
}
