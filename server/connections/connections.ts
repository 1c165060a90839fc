import type { DatabaseSync } from "node:sqlite";
import type { Config } from "../../contract/config.ts";
import type {
  BucketInfo,
  BucketRequest,
  Connection,
  ConnectionRequest,
  ConnectionTest,
} from "../../contract/connection.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import type { Outbound } from "../outbound/outbound.ts";
import type { OpenLocations } from "../storage/locations.ts";
import { createBucket, deleteBucket, listBuckets } from "../storage/s3/buckets.ts";
import { Link, type LinkOptions } from "./link.ts";
import { withKeysFrom, withoutSecrets, withSecretsOf } from "./secrets.ts";
import { ConnectionStore } from "./store.ts";

export interface ConnectionsOptions {
  state: DatabaseSync;
  locations: OpenLocations;
  outbound: Outbound;
  config: Pick<Config, "objectStores" | "readOnly" | "volumes">;
  environment: NodeJS.ProcessEnv;
  /** For what fails in the background. */
  onError(error: unknown, connection: string): void;
}

const discoveryMilliseconds = 60_000;

/** Keeps the buckets among the locations in step with the connections. Starting waits for no server. */
export class Connections implements Disposable {
  readonly #options: ConnectionsOptions;
  readonly #store: ConnectionStore;
  readonly #links = new Map<string, Link>();
  readonly #timer: NodeJS.Timeout;

  constructor(options: ConnectionsOptions) {
    this.#options = options;
    this.#store = new ConnectionStore(options.state);
    for (const config of options.config.objectStores) {
      if (this.#links.has(config.name)) {
        throw new SalvorError("BadRequest", `Two of objectStores are named ${config.name}. Rename one.`);
      }
      this.#use(withKeysFrom(options.environment, config), "config");
    }
    for (const settings of this.#store.all()) if (!this.#links.has(settings.name)) this.#use(settings, "settings");
    const discoverAll = (): void => {
      for (const link of this.#links.values()) void this.#discover(link);
    };
    discoverAll();
    this.#timer = setInterval(discoverAll, discoveryMilliseconds).unref();
  }

  list(): Connection[] {
    return Array.from(this.#links.values(), describe);
  }

  async add(request: ConnectionRequest): Promise<Connection> {
    const settings = await this.#checked(withSecretsOf(undefined, request));
    if (this.#links.has(request.name)) {
      throw new SalvorError("Conflict", `There is a connection ${request.name} already. Choose another name.`);
    }
    return this.#save(settings);
  }

  async change(name: string, request: ConnectionRequest): Promise<Connection> {
    const { settings } = this.#editable(name);
    if (request.name !== name) {
      const message = "A connection's name can't change, since links and limits use it. Add a new connection instead.";
      throw new SalvorError("BadRequest", message);
    }
    const changed = await this.#checked(withSecretsOf(settings, request));
    if (changed.endpoint !== settings.endpoint) this.#store.saveBuckets(name, []);
    return this.#save(changed);
  }

  remove(name: string): void {
    this.#editable(name)[Symbol.dispose]();
    this.#store.remove(name);
    this.#links.delete(name);
    this.#publish();
  }

  /** Stores nothing. Secrets that are left out are those of the connection of that name, for its own endpoint. */
  async test(request: ConnectionRequest, signal: AbortSignal): Promise<ConnectionTest> {
    const known = this.#links.get(request.name);
    const mayLend = known?.source === "settings" || known?.settings.endpoint === request.endpoint;
    using link = this.#link(withSecretsOf(mayLend ? known?.settings : undefined, request), "settings");
    return await link.test(signal);
  }

  async buckets(name: string, signal: AbortSignal): Promise<BucketInfo[]> {
    const link = this.#named(name);
    const listed = await listBuckets(link.endpoint, signal);
    if (link.settings.bucket === undefined && !link.closed.aborted) {
      const names = listed.map((bucket) => bucket.name);
      if (names.join() !== link.buckets.map((bucket) => bucket.name).join()) this.#store.saveBuckets(name, names);
      link.show(names);
      this.#publish();
    }
    const idOf = (bucket: string): string | null => link.buckets.find((one) => one.name === bucket)?.info.id ?? null;
    return listed.map((bucket) => ({ ...bucket, location: idOf(bucket.name) }));
  }

  async createBucket(name: string, request: BucketRequest, signal: AbortSignal): Promise<void> {
    const link = this.#writable(name);
    await createBucket(link.endpoint, request, signal).finally(() => this.#discover(link));
  }

  async deleteBucket(name: string, bucket: string, signal: AbortSignal): Promise<void> {
    const link = this.#writable(name);
    await deleteBucket(link.endpoint, bucket, signal);
    await this.#discover(link);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    for (const link of this.#links.values()) link[Symbol.dispose]();
  }

  #named(name: string): Link {
    const link = this.#links.get(name);
    if (link) return link;
    throw new SalvorError("NotFound", `There is no connection "${displayName(name)}". List the connections.`);
  }

  #editable(name: string): Link {
    const link = this.#named(name);
    if (link.source === "settings") return link;
    throw new SalvorError("Conflict", `The connection ${name} comes from the config file. Change it there.`);
  }

  #writable(name: string): Link {
    const link = this.#named(name);
    if (link.writable) return link;
    throw new SalvorError("Forbidden", `The connection ${name} is read-only, so its buckets can't be changed.`);
  }

  #originalOf({ name, restorePointOf }: ConnectionRequest): string | null {
    if (restorePointOf === undefined) return null;
    const others = this.#options.locations.all.filter(({ info }) => info.role !== "restored" && info.id !== name);
    const found =
      others.find(({ info }) => info.id === restorePointOf) ?? others.find(({ info }) => info.name === restorePointOf);
    return found?.info.id ?? null;
  }

  async #checked(settings: ConnectionRequest): Promise<ConnectionRequest> {
    const { restorePointOf, endpoint, proxy } = settings;
    if (restorePointOf !== undefined && this.#originalOf(settings) === null) {
      const message = `There is no location "${displayName(restorePointOf)}" to be a backup of. Choose an original or a bucket.`;
      throw new SalvorError("BadRequest", message);
    }
    for (const address of proxy ? [endpoint, proxy] : [endpoint]) await this.#options.outbound.check(new URL(address));
    return settings;
  }

  async #save(settings: ConnectionRequest): Promise<Connection> {
    this.#store.save(settings);
    const link = this.#use(settings, "settings");
    await this.#discover(link);
    return describe(link);
  }

  #link(settings: ConnectionRequest, source: LinkOptions["source"]): Link {
    const { outbound, config } = this.#options;
    return new Link(settings, { source, outbound, readOnly: config.readOnly });
  }

  #use(settings: ConnectionRequest, source: LinkOptions["source"]): Link {
    const link = this.#link(settings, source);
    // So that a server that is down at the start still has its locations, which then say that it is.
    if (settings.bucket === undefined) link.show(this.#store.bucketsOf(settings.name));
    this.#links.get(settings.name)?.[Symbol.dispose]();
    this.#links.set(settings.name, link);
    this.#publish();
    return link;
  }

  async #discover(link: Link): Promise<void> {
    const { name, bucket } = link.settings;
    if (bucket !== undefined) return;
    await this.buckets(name, link.closed).catch((error: unknown) => {
      if (!link.closed.aborted) this.#options.onError(error, name);
    });
  }

  #publish(): void {
    this.#options.locations.setBuckets([...this.#links.values()].flatMap(({ buckets }) => buckets));
    // What a restore point is a backup of may be a bucket that has only now been found, or removed.
    for (const { settings, buckets } of this.#links.values()) {
      const leftOut = this.#options.config.volumes.find(({ name }) => name && name === settings.restorePointOf);
      for (const { info } of buckets) {
        info.original = this.#originalOf(settings);
        info.whyNoOriginal = info.original === null ? leftOut?.whyNoOriginal : undefined;
      }
    }
  }
}

function describe({ settings, source, buckets }: Link): Connection {
  return { ...withoutSecrets(settings), source, locations: buckets.map(({ info }) => info.id) };
}
