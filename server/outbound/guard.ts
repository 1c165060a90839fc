import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import { SalvorError } from "../../contract/errors.ts";
import { HostList, isLinkLocal } from "./addresses.ts";

export type Resolve = (name: string) => Promise<string[]>;

async function askSystem(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address);
}

/** Without the brackets that a URL puts around an IPv6 address. */
export function bareHost(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

function notListed(host: string): SalvorError {
  const message = `${host} is not among the hosts that Salvor may reach. An admin can add it to outbound.allow in the config file.`;
  return new SalvorError("Forbidden", message);
}

/** Decides which hosts may be reached. It opens no connection. */
export class Guard {
  readonly #allowed: HostList | undefined;
  readonly #resolve: Resolve;

  /** Without `allow`, everything that is not link-local. */
  constructor(allow: readonly string[] | undefined, resolve: Resolve = askSystem) {
    this.#allowed = allow && new HostList(allow);
    this.#resolve = resolve;
  }

  /** The addresses of `host` that may be dialled. Throws Forbidden where there is none, or one is link-local. */
  async addressesOf(host: string): Promise<string[]> {
    return this.#admit(host, isIP(host) ? [host] : await this.#resolve(host));
  }

  /** For a host that a proxy will dial, or nobody yet: it may be unknown here, and any of its addresses may be taken. */
  async check(host: string): Promise<void> {
    const found = isIP(host) ? [host] : await this.#resolve(host).catch(() => []);
    if (this.#admit(host, found).length < found.length) throw notListed(host);
  }

  /** A socket dials the very addresses that were judged, so a name gains nothing by resolving differently later. */
  readonly lookup: LookupFunction = (host, options, answer) => {
    this.addressesOf(host).then(
      (addresses) => {
        const all = addresses.map((address): LookupAddress => ({ address, family: isIP(address) }));
        if (options.all) answer(null, all);
        else answer(null, all[0]?.address ?? "", all[0]?.family);
      },
      (error) => answer(error, []),
    );
  };

  #admit(host: string, addresses: string[]): string[] {
    const local = addresses.find(isLinkLocal);
    if (local !== undefined) {
      const subject = local === host ? host : `${host} stands for ${local}, which`;
      const message = `${subject} is a link-local or cloud metadata address. Salvor never connects to those. Use another address.`;
      throw new SalvorError("Forbidden", message);
    }
    const allowed = this.#allowed;
    if (!allowed || (!isIP(host) && allowed.hasName(host))) return addresses;
    const listed = addresses.filter((address) => allowed.hasAddress(address));
    if (listed.length === 0) throw notListed(host);
    return listed;
  }
}
