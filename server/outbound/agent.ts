import { setMaxListeners } from "node:events";
import { type ClientRequest, Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { isIP } from "node:net";
import { checkServerIdentity, getCACertificates } from "node:tls";
import { Agent, type AgentConnectOpts } from "agent-base";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { bareHost, type Guard } from "./guard.ts";

/** Judges each request, and hands it to the agent that makes its kind of connection. */
export class GuardedAgent extends Agent {
  readonly #guard: Guard;
  readonly #proxyFor: (host: string) => string | undefined;
  readonly #ca: string[] | undefined;
  readonly #agents = new Map<string, HttpAgent>();
  /** Ends the connections that still wait for a proxy, which no agent knows of. */
  readonly #destroyed = new AbortController();

  /** `ca` is trusted besides the usual authorities. */
  constructor(guard: Guard, proxyFor: (host: string) => string | undefined, ca?: string) {
    super({ keepAlive: true });
    setMaxListeners(0, this.#destroyed.signal);
    this.#guard = guard;
    this.#proxyFor = proxyFor;
    this.#ca = ca ? [...getCACertificates(), ca] : undefined;
  }

  override async connect(_: ClientRequest, options: AgentConnectOpts): Promise<HttpAgent> {
    const host = bareHost(options.host ?? "localhost");
    const proxy = this.#proxyFor(host);
    if (proxy) await this.#guard.check(host);
    // Node skips `lookup` for a host that is an address already.
    const dialled = proxy ? bareHost(new URL(proxy).hostname) : host;
    if (isIP(dialled)) await this.#guard.check(dialled);
    if (options.secureEndpoint && this.#ca) options.ca = this.#ca;
    // Through a tunnel, the certificate of an IP address would be checked against "localhost".
    if (options.secureEndpoint && proxy) options.checkServerIdentity = (_, cert) => checkServerIdentity(host, cert);
    return this.#agentFor(options.secureEndpoint, proxy);
  }

  override destroy(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    this.#destroyed.abort();
    super.destroy();
  }

  #agentFor(isSecure: boolean, proxy: string | undefined): HttpAgent {
    const key = `${isSecure} ${proxy}`;
    const { lookup } = this.#guard;
    const create = (): HttpAgent => {
      if (!proxy) return new (isSecure ? HttpsAgent : HttpAgent)({ keepAlive: true, lookup });
      if (!isSecure) return new HttpProxyAgent(proxy, { lookup });
      return new HttpsProxyAgent(proxy, { keepAlive: true, lookup, signal: this.#destroyed.signal });
    };
    const agent = this.#agents.get(key) ?? create();
    this.#agents.set(key, agent);
    return agent;
  }
}
