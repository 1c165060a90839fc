import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import type { KubeConfig } from "@kubernetes/client-node";
import { z } from "zod";

const fieldManager = "salvor";
const requestSeconds = 30;

export interface KindName {
  apiVersion: string;
  kind: string;
  plural: string;
}

export interface ObjectName {
  namespace: string;
  name: string;
}

type Query = Record<string, string | undefined>;

interface Call {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  query?: Query;
  body?: object;
  /** Of the body. */
  type?: string;
  seconds?: number;
}

/** An address and credentials. A KubeConfig is one. */
export type ClusterAccess = Pick<KubeConfig, "getCurrentCluster" | "applyToHTTPSOptions">;

export interface ApiOptions {
  /** How long a call other than a watch may take. */
  seconds?: number;
  /** Told of every request. `status` is 0 when no answer came. */
  onRequest?: (request: { method: string; status: number }) => void;
}

/** The API server answered, and refused. */
export class ApiRefusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.name = "ApiRefusal";
    this.status = status;
  }
}

export function isRefusal(error: unknown, status: number): boolean {
  return error instanceof ApiRefusal && error.status === status;
}

/**
 * Plain JSON to and from the API server. client-node supplies the address and the credentials; its typed clients
 * drop fields that their models spell differently, and its watch gives up on a quiet connection.
 */
export class Api {
  readonly #config: ClusterAccess;
  readonly #signal: AbortSignal;
  readonly #options: ApiOptions;
  readonly #agent = new https.Agent({ keepAlive: true });

  /** `signal` ends every call, present and future. */
  constructor(config: ClusterAccess, signal: AbortSignal, options: ApiOptions = {}) {
    this.#config = config;
    this.#signal = signal;
    this.#options = options;
    signal.addEventListener("abort", () => this.#agent.destroy(), { once: true });
  }

  /** One page of the objects in a namespace, or in all. */
  list(kind: KindName, query: Query, namespace?: string): Promise<unknown> {
    return this.#json({ method: "GET", path: pathOf(kind, namespace), query });
  }

  /** The events in a namespace, or in all, until the server ends the stream after `seconds`. */
  async *watch(kind: KindName, query: Query, seconds: number, namespace?: string): AsyncGenerator<unknown> {
    const response = await this.#send({
      method: "GET",
      path: pathOf(kind, namespace),
      query: { ...query, watch: "true", allowWatchBookmarks: "true", timeoutSeconds: String(seconds) },
      seconds: seconds + requestSeconds,
    });
    let unfinished = "";
    for await (const chunk of response.setEncoding("utf8")) {
      const lines = `${unfinished}${chunk}`.split("\n");
      unfinished = lines.pop() ?? "";
      for (const line of lines) yield JSON.parse(line);
    }
  }

  /** Undefined when there is no such object. */
  get(kind: KindName, object: { namespace?: string; name: string }): Promise<unknown> {
    return this.#json({ method: "GET", path: pathOf(kind, object.namespace, object.name) }).catch(ignoreNotFound);
  }

  version(): Promise<unknown> {
    return this.#json({ method: "GET", path: "/version" });
  }

  create(kind: KindName, namespace: string, body: object, { dryRun = false } = {}): Promise<unknown> {
    const query = { fieldManager, fieldValidation: "Strict", dryRun: dryRun ? "All" : undefined };
    return this.#json({ method: "POST", path: pathOf(kind, namespace), query, body });
  }

  /** Server-side apply. It takes back the fields in `body` from whoever changed them. */
  apply(kind: KindName, object: ObjectName, body: object, subresource?: "status"): Promise<unknown> {
    const path = pathOf(kind, object.namespace, object.name, subresource);
    const query = { fieldManager, fieldValidation: "Strict", force: "true" };
    return this.#json({ method: "PATCH", path, query, body, type: "application/apply-patch+yaml" });
  }

  /** A JSON merge patch. Unlike `apply`, it never creates the object. */
  merge(kind: KindName, object: ObjectName, body: object): Promise<unknown> {
    const path = pathOf(kind, object.namespace, object.name);
    const query = { fieldManager, fieldValidation: "Strict" };
    return this.#json({ method: "PATCH", path, query, body, type: "application/merge-patch+json" });
  }

  /** Refused with 409 unless the `resourceVersion` in `body` is still the object's. */
  replace(kind: KindName, object: ObjectName, body: object): Promise<unknown> {
    const query = { fieldManager, fieldValidation: "Strict" };
    return this.#json({ method: "PUT", path: pathOf(kind, object.namespace, object.name), query, body });
  }

  /** Deletes that very object, and not a later one of the same name. */
  async delete(kind: KindName, { namespace, name, uid }: ObjectName & { uid: string }): Promise<void> {
    const body = { preconditions: { uid }, propagationPolicy: "Background" };
    await this.#json({ method: "DELETE", path: pathOf(kind, namespace, name), body }).catch(ignoreNotFound);
  }

  async #json(call: Call): Promise<unknown> {
    return JSON.parse(await text(await this.#send(call)));
  }

  async #send(call: Call): Promise<http.IncomingMessage> {
    const { method, path, query = {}, body, seconds = this.#options.seconds ?? requestSeconds } = call;
    const cluster = this.#config.getCurrentCluster();
    if (!cluster) throw new Error("the kubeconfig has no current context");
    const url = new URL(cluster.server.replace(/\/$/, "") + path);
    for (const [key, value] of Object.entries(query)) if (value) url.searchParams.set(key, value);

    const payload = body ? JSON.stringify(body) : "";
    const options: https.RequestOptions = {
      method,
      signal: AbortSignal.any([this.#signal, AbortSignal.timeout(seconds * 1000)]),
      headers: {
        accept: "application/json",
        "content-type": call.type ?? "application/json",
        "content-length": Buffer.byteLength(payload),
        "user-agent": fieldManager,
      },
    };
    await this.#config.applyToHTTPSOptions(options);
    const secure = url.protocol === "https:";
    // client-node's own agent makes a new TLS connection for every request.
    if (secure && !cluster.proxyUrl) options.agent = this.#agent;

    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      (secure ? https : http).request(url, options, resolve).on("error", reject).end(payload);
    }).catch((error: unknown) => {
      if (this.#signal.aborted) throw error;
      this.#options.onRequest?.({ method, status: 0 });
      throw options.signal?.aborted ? new Error(`the API server did not answer in ${seconds} s`) : error;
    });
    const status = response.statusCode ?? 0;
    this.#options.onRequest?.({ method, status });
    if (status >= 300) throw new ApiRefusal(status, messageIn(await text(response)));
    return response;
  }
}

function pathOf({ apiVersion, plural }: KindName, namespace?: string, name?: string, subresource?: string): string {
  const root = apiVersion.includes("/") ? "/apis" : "/api";
  return [root, apiVersion, namespace && `namespaces/${namespace}`, plural, name, subresource]
    .filter(Boolean)
    .join("/");
}

function ignoreNotFound(error: unknown): undefined {
  if (!isRefusal(error, 404)) throw error;
}

/** A refusal is a Status object, unless it comes from a proxy or is for an unknown path. */
function messageIn(body: string): string {
  try {
    return z.object({ message: z.string() }).parse(JSON.parse(body)).message;
  } catch {
    return body.trim().slice(0, 200);
  }
}
