import { marks } from "../contract/resource.ts";
import { claimNamesOf, isForOnePod } from "./claim-users.ts";
import { originalOf } from "./clones.ts";
import type { ObjectName } from "./kubernetes/api.ts";
import {
  type Claim,
  type ConfigMap,
  type Deployment,
  type FileBrowser,
  type HttpRoute,
  type KubeObject,
  kinds,
  type Owned,
  type Pod,
  type Route,
  type Snapshot,
} from "./kubernetes/kinds.ts";
import { Mirror } from "./kubernetes/mirror.ts";
import { annotations, managedSelector } from "./objects/metadata.ts";
import { namedClaims } from "./volumes.ts";

export interface Listener {
  /** Something has changed that may concern this FileBrowser. */
  onBrowser(browser: ObjectName): void;
  /** The namespace's clones, or its auto-open label, may have changed. */
  onClones(namespace: string): void;
}

/** What the operator knows of one namespace, or of the whole cluster, without asking. */
export class Cluster {
  readonly browsers: Mirror<FileBrowser>;
  readonly claims: Mirror<Claim>;
  readonly pods: Mirror<Pod>;
  readonly snapshots: Mirror<Snapshot>;
  readonly configMaps: Mirror<ConfigMap>;
  readonly services: Mirror<Owned>;
  readonly deployments: Mirror<Deployment>;
  readonly networkPolicies: Mirror<Owned>;
  readonly ingresses: Mirror<Owned>;
  readonly routes: Mirror<Route>;
  readonly httpRoutes: Mirror<HttpRoute>;
  /** Those with the auto-open label. A Role can't allow a watch on namespaces. */
  readonly namespaces: Mirror<KubeObject> | undefined;
  /** When another pod that uses a ReadWriteOncePod claim last changed or went, by the claim's UID. */
  readonly lastUsed = new Map<string, number>();
  readonly #listener: Listener;

  constructor(namespace: string | undefined, listener: Listener) {
    this.#listener = listener;
    const itself = ({ metadata }: KubeObject): void => listener.onBrowser(metadata);
    const onServedChange = (): void => this.browsers.all().forEach(itself);
    const owned = { namespace, labelSelector: managedSelector, onChange: (object: KubeObject) => this.#owner(object) };
    const onSnapshot = ({ metadata }: Snapshot): void => {
      this.browsers.inNamespace(metadata.namespace).forEach(itself);
      listener.onClones(metadata.namespace);
    };
    const keeps = (pod: Pod): boolean =>
      claimNamesOf(pod.spec).length > 0 || annotations.browser in pod.metadata.annotations;

    this.browsers = new Mirror<FileBrowser>(kinds.browser, { namespace, onChange: itself });
    this.claims = new Mirror(kinds.claim, { namespace, onChange: (claim) => this.#claimChanged(claim) });
    this.pods = new Mirror(kinds.pod, { namespace, keeps, onChange: (pod) => this.#podChanged(pod) });
    this.snapshots = new Mirror(kinds.snapshot, { namespace, onChange: onSnapshot, onServedChange });
    this.configMaps = new Mirror<ConfigMap>(kinds.configMap, owned);
    this.services = new Mirror<Owned>(kinds.service, owned);
    this.deployments = new Mirror<Deployment>(kinds.deployment, owned);
    this.networkPolicies = new Mirror<Owned>(kinds.networkPolicy, owned);
    this.ingresses = new Mirror<Owned>(kinds.ingress, owned);
    this.routes = new Mirror<Route>(kinds.route, { ...owned, onServedChange });
    this.httpRoutes = new Mirror<HttpRoute>(kinds.httpRoute, { ...owned, onServedChange });
    this.namespaces =
      namespace === undefined
        ? new Mirror<KubeObject>(kinds.namespace, {
            labelSelector: `${marks.autoOpen}=true`,
            onChange: ({ metadata }) => listener.onClones(metadata.name),
          })
        : undefined;
  }

  get mirrors(): Pick<Mirror<KubeObject>, "follow" | "filled">[] {
    return Object.values(this).filter((value) => value instanceof Mirror);
  }

  /** The claims whose change matters to a FileBrowser that names any of them: this one, and its original. */
  namesOf(claim: Claim): string[] {
    const { namespace, name } = claim.metadata;
    const original = originalOf(claim, this.claims.inNamespace(namespace), this.snapshots.inNamespace(namespace));
    return original === undefined ? [name] : [name, original];
  }

  #owner({ metadata }: KubeObject): void {
    const name = metadata.annotations[annotations.browser];
    if (name) this.#listener.onBrowser({ namespace: metadata.namespace, name });
  }

  #concerned(claim: Claim): void {
    const browsers = this.browsers.inNamespace(claim.metadata.namespace);
    const names = browsers.length > 0 ? this.namesOf(claim) : [];
    for (const browser of browsers) {
      if (namedClaims(browser).some((name) => names.includes(name))) this.#listener.onBrowser(browser.metadata);
    }
  }

  #claimChanged(claim: Claim): void {
    if (!this.claims.get(claim.metadata)) this.lastUsed.delete(claim.metadata.uid);
    this.#owner(claim);
    this.#concerned(claim);
    this.#listener.onClones(claim.metadata.namespace);
  }

  #podChanged(pod: Pod): void {
    const isBrowser = annotations.browser in pod.metadata.annotations;
    this.#owner(pod);
    for (const name of isBrowser ? [] : claimNamesOf(pod.spec)) {
      const claim = this.claims.get({ namespace: pod.metadata.namespace, name });
      if (claim && isForOnePod(claim)) this.lastUsed.set(claim.metadata.uid, Date.now());
      if (claim) this.#concerned(claim);
    }
  }
}
