import type { KubeConfig } from "@kubernetes/client-node";
import { z } from "zod";
import { type ErrorKind, messageOf, SalvorError } from "../../contract/errors.ts";
import { resource } from "../../contract/resource.ts";
import { Api, ApiRefusal, type KindName } from "../../operator/kubernetes/api.ts";
import { FileBrowser, type Kind, kinds } from "../../operator/kubernetes/kinds.ts";

const accessReview = {
  apiVersion: "authorization.k8s.io/v1",
  kind: "SelfSubjectAccessReview",
  plural: "selfsubjectaccessreviews",
};

export function failedAs(error: unknown, ...errorKinds: ErrorKind[]): error is SalvorError {
  return error instanceof SalvorError && errorKinds.includes(error.kind);
}

/** One namespace of a cluster, as the person or hook that runs the command sees it. Every failure is a sentence. */
export class Namespace {
  readonly name: string;
  readonly config: KubeConfig;
  readonly #api: Api;

  constructor(config: KubeConfig, name: string | undefined, signal: AbortSignal) {
    this.name = name ?? (config.getContextObject(config.currentContext)?.namespace || "default");
    this.config = config;
    this.#api = new Api(config, signal);
  }

  async list<T>(kind: Kind<T>, labelSelector?: string): Promise<T[]> {
    const list = await this.#ask("list", kind, this.#api.list(kind, { labelSelector }, this.name));
    return z.object({ items: z.array(kind.schema) }).parse(list).items;
  }

  async get<T>(kind: Kind<T>, name: string): Promise<T | undefined> {
    return kind.schema
      .optional()
      .parse(await this.#ask("get", kind, this.#api.get(kind, { namespace: this.name, name })));
  }

  async createBrowser(metadata: object, spec: object): Promise<FileBrowser> {
    const body = { apiVersion: resource.apiVersion, kind: resource.kind, metadata, spec };
    return FileBrowser.parse(
      await this.#ask("create", kinds.browser, this.#api.create(kinds.browser, this.name, body)),
    );
  }

  /** A merge patch, since an apply would drop whatever an earlier apply had set. */
  async patchBrowser(name: string, body: object): Promise<FileBrowser> {
    const patching = this.#api.merge(kinds.browser, { namespace: this.name, name }, body);
    return FileBrowser.parse(await this.#ask("patch", kinds.browser, patching));
  }

  async mayReadSecret(name: string | undefined): Promise<boolean> {
    const { apiVersion, kind } = accessReview;
    const spec = { resourceAttributes: { namespace: this.name, verb: "get", resource: "secrets", name } };
    const review = await this.#ask(
      "create",
      accessReview,
      this.#api.create(accessReview, "", { apiVersion, kind, spec }),
    );
    return z.object({ status: z.object({ allowed: z.boolean() }) }).parse(review).status.allowed;
  }

  #ask(verb: string, kind: KindName, call: Promise<unknown>): Promise<unknown> {
    return call.catch((error) => {
      throw this.#explain(verb, kind, error);
    });
  }

  #explain(verb: string, kind: KindName, error: unknown): SalvorError {
    const cluster = `The cluster at ${this.config.getCurrentCluster()?.server}`;
    const cause = messageOf(error).replace(/\.$/, "");
    if (!(error instanceof ApiRefusal)) {
      return new SalvorError("Unavailable", `${cluster} cannot be reached (${cause}): check the kubeconfig.`);
    }
    const action = `${verb} ${kind.plural} in namespace ${this.name}`;
    const { status } = error;
    if (status === 401) return new SalvorError("Unauthorized", `${cluster} refuses your credentials: sign in again.`);
    // Quotas and admission policies answer 403 too, and have their own words.
    if (status === 403 && cause.includes(`cannot ${verb} resource`)) {
      return new SalvorError("Forbidden", `You may not ${action}: ask the cluster's admin for that permission.`);
    }
    if (status === 404 && verb === "list") {
      const remedy = kind.kind === resource.kind ? "Salvor's operator" : "it";
      return new SalvorError("NotFound", `${cluster} has no ${kind.kind} resource: install ${remedy} first.`);
    }
    const errorKind = status === 409 ? "Conflict" : status === 429 || status >= 500 ? "Unavailable" : "BadRequest";
    return new SalvorError(errorKind, `${cluster} refuses to ${action} (${cause}).`);
  }
}
