import type { Agent } from "node:http";
import { isIP } from "node:net";
import { SalvorError } from "../../contract/errors.ts";
import type { Preferences } from "../../contract/preferences.ts";
import { HostList } from "./addresses.ts";
import { GuardedAgent } from "./agent.ts";
import { exchange } from "./exchange.ts";
import { bareHost, Guard, type Resolve } from "./guard.ts";

export interface OutboundOptions {
  /** Left out: every host that is not link-local. */
  allow?: readonly string[];
  settings?: { readonly current: Pick<Preferences, "proxy" | "noProxy"> };
  resolve?: Resolve;
}

const redirects = [301, 302, 303, 307, 308];
const mostRedirects = 10;

function requireWeb({ protocol }: URL): void {
  if (protocol === "http:" || protocol === "https:") return;
  throw new SalvorError("BadRequest", `Salvor does not follow ${protocol} addresses. Use http:// or https://.`);
}

/** The one way out to an address that a user typed. */
export class Outbound implements Disposable {
  readonly #guard: Guard;
  readonly #settings: OutboundOptions["settings"];
  readonly #agents = new Map<string, GuardedAgent>();

  constructor({ allow, settings, resolve }: OutboundOptions = {}) {
    this.#guard = new Guard(allow, resolve);
    this.#settings = settings;
  }

  /** For a form, to refuse an address early. Each connection is judged again. */
  async check(url: URL | string): Promise<void> {
    requireWeb(new URL(url));
    await this.#guard.check(bareHost(new URL(url).hostname));
  }

  /** It judges whichever host it is asked for, over HTTP or HTTPS, and follows later changes of the settings. */
  agentFor(url: URL, { ca, proxy }: { ca?: string; proxy?: string } = {}): Agent {
    requireWeb(url);
    const key = JSON.stringify([ca, proxy]);
    const agent = this.#agents.get(key) ?? new GuardedAgent(this.#guard, (host) => proxy || this.#proxyFor(host), ca);
    this.#agents.set(key, agent);
    return agent;
  }

  /**
   * Like the built-in one, but it does not decompress, and follows only the redirects of GET and HEAD. Credentials
   * stay with the origin that they were given for.
   */
  async fetch(address: URL | string, init: RequestInit = {}): Promise<Response> {
    const { method = "GET", redirect = "follow" } = init;
    const headers = new Headers(init.headers);
    if (!headers.has("user-agent")) headers.set("user-agent", "Salvor");
    const content = init.body ? new Response(init.body) : undefined;
    const type = content?.headers.get("content-type");
    if (type && !headers.has("content-type")) headers.set("content-type", type);
    const body = content && new Uint8Array(await content.arrayBuffer());
    const follows = redirect === "follow" && (method === "GET" || method === "HEAD");

    let url = new URL(address);
    for (let hops = 0; hops <= mostRedirects; hops++) {
      const response = await exchange(url, this.agentFor(url), {
        method,
        headers,
        body,
        signal: init.signal ?? undefined,
      });
      const location = response.headers.get("location");
      const next = location === null ? null : URL.parse(location, url.href);
      if (!follows || !next || !redirects.includes(response.status)) return response;
      await response.body?.cancel();
      if (next.origin !== url.origin) for (const name of ["authorization", "cookie"]) headers.delete(name);
      url = next;
    }
    throw new SalvorError("Unavailable", `${new URL(address).host} redirects in a circle. Check the address.`);
  }

  [Symbol.dispose](): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  #proxyFor(host: string): string | undefined {
    if (!this.#settings?.current.proxy) return undefined;
    const direct = new HostList(this.#settings.current.noProxy);
    return (isIP(host) ? direct.hasAddress(host) : direct.hasName(host)) ? undefined : this.#settings.current.proxy;
  }
}
