import { BlockList, isIPv6 } from "node:net";
import type { FastifyRequest } from "fastify";
import type { AccessRules } from "../access/access.ts";
import type { Identity } from "../access/arrivals.ts";

const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");

/** Node reads a header as Latin-1, and proxies send UTF-8. */
const decoded = (value: string): string => Buffer.from(value, "latin1").toString();

/** Reads whom a trusted proxy vouches for. The peer of the socket counts, never an address that a header gives. */
export function proxyIdentity({
  access,
  trustedProxies,
}: AccessRules): (request: FastifyRequest) => Identity | undefined {
  const trusted = new BlockList();
  for (const range of trustedProxies) {
    const [address = "", bits] = range.split("/");
    if (bits === undefined) trusted.addAddress(address, familyOf(address));
    else trusted.addSubnet(address, Number(bits), familyOf(address));
  }
  const { userHeader, groupsHeader = "" } = access.proxy;

  return ({ raw }) => {
    const peer = raw.socket.remoteAddress;
    if (access.mode !== "proxy" || !peer || !trusted.check(peer, familyOf(peer))) return undefined;
    const [name, ...others] = raw.headersDistinct[userHeader.toLowerCase()] ?? [];
    // Two names mean that the proxy added its own to the client's, and nothing tells which is which.
    if (!name || others.length > 0) return undefined;
    const lists = raw.headersDistinct[groupsHeader.toLowerCase()] ?? [];
    const groups = lists.flatMap((list) => decoded(list).split(",")).map((group) => group.trim());
    return { username: decoded(name), groups, subject: null };
  };
}
